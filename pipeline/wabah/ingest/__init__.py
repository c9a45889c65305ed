"""Any file of case counts -> the tidy series. `reader.read_file` lists the steps."""

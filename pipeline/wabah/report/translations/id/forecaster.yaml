# The forecaster's remarks.
"Counts set aside as impossible or as placeholders: {count}, the last on {date}.": "Angka yang disisihkan karena mustahil atau hanya pengisi: {count}, yang terakhir pada {date}."
"Counts set aside as reporting dumps: {count}, the last on {date}.": "Angka yang disisihkan karena merupakan tumpukan laporan: {count}, yang terakhir pada {date}."
"The fit skips {count} negative corrections or missed reports, the last on {date}.": "Pencocokan melewatkan {count} koreksi negatif atau laporan yang tidak masuk, yang terakhir pada {date}."
"The model could not be fitted as declared, so only its drifting forecast is given: {cause}": "Model tidak dapat dicocokkan sebagaimana dideklarasikan, sehingga hanya prakiraan dengan penularan bergeser yang diberikan: {cause}"
"The model could not be run on as declared, so only its drifting forecast is given: {cause}": "Model tidak dapat diteruskan sebagaimana dideklarasikan, sehingga hanya prakiraan dengan penularan bergeser yang diberikan: {cause}"
"With drift switched off, the predictors are not used.": "Karena pergeseran penularan dimatikan, prediktor tidak dipakai."
"The series is short, so the forecast rests mostly on what is typical of epidemics.": "Deret datanya pendek, sehingga prakiraan terutama bertumpu pada pola umum wabah."
"Going by earlier revisions, the last count is taken to end at {percent}% of its present value.": "Berdasarkan revisi sebelumnya, angka terakhir diperkirakan akan menjadi {percent}% dari nilainya saat ini."
"Periods left out of the fit as incomplete: {count}.": "Periode yang tidak dipakai dalam pencocokan karena belum lengkap: {count}."
"Recent sudden zeros or corrections taken for missed reports: {count}.": "Angka nol mendadak atau koreksi belakangan ini yang dianggap sebagai laporan yang tidak masuk: {count}."
"Recent counts far from their neighbours, given little weight: {count}.": "Angka belakangan ini yang jauh berbeda dari periode di sekitarnya dan diberi bobot kecil: {count}."
"The forecast follows a season learned from earlier years.": "Prakiraan mengikuti pola musiman yang dipelajari dari tahun-tahun sebelumnya."
"From {date} on, the forecast knows no more than what an ordinary year looks like.": "Mulai {date}, prakiraan hanya mengetahui seperti apa tahun yang biasa."
"The model cannot follow these counts, so the forecast rests on their trend and season: {cause}": "Model tidak dapat mengikuti angka ini, sehingga prakiraan bertumpu pada tren dan musimnya: {cause}"

# Why the calibrated model may fail.
"the model cannot be run through these counts.": "model tidak dapat dijalankan mengikuti angka ini."
"the model cannot be run with drift. Check that the population exceeds the cases.": "model tidak dapat dijalankan dengan penularan bergeser. Pastikan jumlah penduduk melebihi jumlah kasus."

# What its estimates mean.
"size of a week's random change in log transmission": "besar perubahan acak mingguan pada log penularan"
"people that one case usually infects": "jumlah orang yang biasanya ditulari satu kasus"
"people that one case would infect today if nobody in the pool were immune": "jumlah orang yang kini akan ditulari satu kasus seandainya tidak ada yang kebal dalam kelompok berisiko"
"people that one case infects today": "jumlah orang yang kini ditulari satu kasus"
"latest growth in cases, on the log scale": "pertumbuhan kasus terkini, pada skala log"
"cases at the start of the fit, plus one": "kasus pada awal pencocokan, ditambah satu"

# Only in results that an earlier release stored.
"This model has no steady growth to steer by, so seirs stands in where transmission drifts.": "Model ini tidak punya pertumbuhan tunak untuk diikuti, sehingga seirs menggantikannya pada bagian yang penularannya bergeser."

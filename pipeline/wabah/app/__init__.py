"""`wabah app`: a page in the browser that writes an ordinary project, and runs the workflow on it.

It works in the current folder, as the workflow does, and keeps no state of its own beyond the run in progress.
`server` starts it, `guards` admits requests, and `pages/` has a module for each step that the user goes through.
"""

-- One row per record that lies wholly after the project's window.
-- reads: outside_window
-- form: view
-- finding: record dated after the window's end
-- advice: Such a record does not count yet. If it should, deliver its day's usage or fix its date.
FROM outside_window WHERE late

-- One row per row that is held back now.
-- reads: held_rows
SELECT source, file, sheet, line, column_name, value, reason, records, delivery
FROM held_rows
ORDER BY place, rid

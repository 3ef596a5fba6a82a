-- One row per row of a kind that is held back now.
SELECT source, file, sheet, line, column_name, faults.value, faults.reason, $records AS records, delivery
FROM delivered_$kind JOIN faults USING (rid) ANTI JOIN gone USING (rid)
ORDER BY rid

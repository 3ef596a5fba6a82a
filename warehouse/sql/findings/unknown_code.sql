-- One row per failure whose code is not in the list of codes.
SELECT rid, code AS label, file, line
FROM failures ANTI JOIN current_codes USING (code)
WHERE code IS NOT NULL

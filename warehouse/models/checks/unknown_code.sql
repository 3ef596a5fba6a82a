-- One row per failure whose code is not in the list of codes.
-- reads: all_failures, current_codes
-- form: view
SELECT rid, code AS label, file, line
FROM all_failures ANTI JOIN current_codes USING (code)
WHERE code IS NOT NULL

-- One row per record that puts its asset in another fleet than the register does.
SELECT rid, asset || ' in ' || records.fleet AS label, file, line
FROM (
    SELECT rid, asset, fleet, file, line FROM failures
    UNION ALL SELECT rid, asset, fleet, file, line FROM current_usage
) AS records
JOIN register USING (asset)
WHERE records.fleet <> register.fleet

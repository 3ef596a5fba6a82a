-- One row per record that puts its asset in another fleet than the register does.
-- reads: all_failures, current_usage, register
-- form: view
-- needs: assets
-- finding: record with another fleet than the register gives for the asset
-- advice: The record's own fleet is used. Fix whichever is wrong.
SELECT rid, asset || ' in ' || records.fleet AS label, file, line
FROM (
    SELECT rid, asset, fleet, file, line FROM all_failures
    UNION ALL SELECT rid, asset, fleet, file, line FROM current_usage
) AS records
JOIN register USING (asset)
WHERE records.fleet <> register.fleet

-- One row per row of usage whose fleet has no totals, in a project with no other record of failures.
-- reads: current_usage, register, summaries, deliveries
-- form: view
-- needs: totals
-- finding: row of usage for a fleet that has no totals
-- advice: With no record of its failures it adds no exposure. Give the fleet as the totals name it.
SELECT rid, coalesce(asset, usage.fleet) AS label, file, line
FROM current_usage AS usage
LEFT JOIN register USING (asset)
ANTI JOIN summaries ON summaries.fleet IS NULL OR summaries.fleet = coalesce(usage.fleet, register.fleet)
WHERE NOT EXISTS (FROM deliveries WHERE records = 'failures')

-- One row per failure in the window of a fleet that has no exposure at all.
SELECT rid, fleet AS label, file, line
FROM failures ANTI JOIN (SELECT DISTINCT fleet FROM daily) USING (fleet)
WHERE fleet IS NOT NULL AND occurred_at::DATE BETWEEN $first AND $last

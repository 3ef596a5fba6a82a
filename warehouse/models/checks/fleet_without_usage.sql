-- One row per failure in the window of a fleet that has no exposure at all.
-- reads: all_failures, daily
-- form: view
-- needs: usage readings
-- finding: failure of a fleet that has no usage
-- advice: It has no rates, and any usage that names no fleet looks cleaner than it is. Give the
-- advice: usage a fleet column, or add a register of assets.
SELECT rid, fleet AS label, file, line
FROM all_failures ANTI JOIN (SELECT DISTINCT fleet FROM daily) USING (fleet)
WHERE fleet IS NOT NULL AND occurred_at::DATE BETWEEN $window.first AND $window.last

-- One row, if a scope's exposure has any running that is not believable: the number of such
-- records, and the largest.
SELECT count(*) OVER (), coalesce(asset, 'fleet ' || fleet), period_start, period_end, why, file, line
FROM doubtful_running AS doubted
SEMI JOIN (FROM $exposure WHERE in_doubt) AS days
    ON days.asset IS NOT DISTINCT FROM doubted.asset AND days.fleet IS NOT DISTINCT FROM doubted.fleet
    AND day BETWEEN period_start AND period_end
ORDER BY distance_km DESC, operating_h DESC, period_start, file, line
LIMIT 1

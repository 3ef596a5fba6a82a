-- One row per row of totals that lies wholly in one scope's window. A bare count can't be tested
-- against an LRU, a condition or some of its days, so there it is in doubt.
SELECT
    *,
    if(
        $narrowed OR $fleet IS NOT NULL AND fleet IS NULL OR $partly_suspended IS NOT false,
        'in_doubt', 'counted'
    ) AS standing
FROM summaries
WHERE period_start >= $first AND period_end <= $last AND $suspended IS NOT true
    AND coalesce($fleet IS NULL OR fleet = $fleet, true)

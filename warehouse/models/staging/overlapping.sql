-- One row per sound period that overlaps another of its asset or, for a fleet's own row, its fleet.
WITH owned AS NOT MATERIALIZED (
    SELECT rid, $owner AS owner, period_start, period_end, file, line
    FROM $latest
    WHERE NOT quarantined
),
-- Most owners have a row a day and no day twice, which shows without sorting.
suspects AS (
    SELECT owner FROM owned
    GROUP BY owner
    HAVING bool_or(period_end > period_start) OR count(*) > bit_count(
        bitstring_agg(period_start - DATE '1900-01-01', $first_day, $last_day)
    )
)
SELECT owner, rid, period_start, period_end, file, line
FROM owned SEMI JOIN suspects USING (owner)
WINDOW by_date AS (PARTITION BY owner ORDER BY period_start, rid)
QUALIFY period_end >= lead(period_start) OVER by_date
    OR period_start <= max(period_end) OVER (by_date ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
ORDER BY owner, rid

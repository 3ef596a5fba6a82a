-- One row per sound reading of a meter that somewhere runs backwards or faster than a train can.
WITH steps AS (
    SELECT
        meter, rid, epoch(read_at__utc) / 86400 AS days, $column AS value,
        value - lag(value) OVER by_time AS run,
        days - lag(days) OVER by_time AS took
    FROM $readings JOIN meters USING (rid)
    WHERE NOT quarantined AND $column IS NOT NULL
    WINDOW by_time AS (PARTITION BY meter ORDER BY read_at__utc, rid)
)
SELECT meter, rid, days, value
FROM steps
QUALIFY bool_or(run < 0 OR run > if(took = 0, 0, $a_day * greatest(took + $slack, $shortest)))
    OVER (PARTITION BY meter)
ORDER BY meter, days, rid

-- One row per outage with no known end, as if it had lasted until its train is next shown to run, or
-- to the window's end. Of a train that has usage, a failure shows that only on a day of running.
WITH open AS MATERIALIZED (
    SELECT rid, train, occurred_at, outage_h, file, line FROM all_failures
    WHERE outage_in_doubt AND restored_at IS NULL AND withdrawn IS NOT false
        AND outage_h = $open_after_h AND train IS NOT NULL AND occurred_at < $last + 1
),
ran AS MATERIALIZED (
    SELECT asset AS train, day, max(greatest(km, h)) > 0 AS moved
    FROM daily WHERE asset IN (SELECT train FROM open) GROUP BY ALL
),
signs AS (
    SELECT asset AS train, period_start::TIMESTAMP AS moment FROM periods
    WHERE asset IN (SELECT train FROM open) AND greatest(distance_km, operating_h) > 0
    UNION ALL
    -- A second report of the same breakdown shows nothing.
    SELECT later.train, later.occurred_at
    FROM (FROM all_failures WHERE train IN (SELECT train FROM open) AND occurred_at IS NOT NULL) AS later
    ASOF LEFT JOIN open ON open.train = later.train AND open.occurred_at < later.occurred_at
    LEFT JOIN ran ON ran.train = later.train AND day = later.occurred_at::DATE
    WHERE (hours_between(open.occurred_at, later.occurred_at) <= 24) IS NOT true
        AND (moved OR later.train NOT IN (SELECT train FROM ran))
)
SELECT
    rid,
    hours_between(occurred_at, least(moment, (least(retired_on, $last) + 1)::TIMESTAMP)) AS outage_h,
    occurred_at::DATE AS day, file, line
FROM open
ASOF LEFT JOIN signs ON signs.train = open.train AND occurred_at < moment
LEFT JOIN register ON register.asset = open.train
WHERE hours_between(occurred_at, least(moment, (least(retired_on, $last) + 1)::TIMESTAMP)) > open.outage_h

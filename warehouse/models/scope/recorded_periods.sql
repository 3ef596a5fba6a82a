-- One row per unit on a clock, with the days between which some record shows it to be there. A
-- fleet that has no usage by train is taken as the register has it.
WITH ran AS (
    SELECT asset AS train, min(day) AS first, max(day) AS last
    FROM daily WHERE asset IS NOT NULL AND NOT in_doubt GROUP BY asset
),
signs AS (
    FROM ran
    UNION ALL
    SELECT train, min(occurred_at)::DATE, max(occurred_at + to_seconds(3600 * least(outage_h, 1e6)))::DATE
    FROM all_failures GROUP BY train
    UNION ALL
    SELECT train, started_at::DATE, coalesce(ended_at::DATE, $last)
    FROM all_downtime
),
units AS (
    SELECT
        unit, train, first_day, last_day, first, last,
        bool_or(train IN (SELECT train FROM ran)) OVER (PARTITION BY fleet) AS by_train
    FROM $clock LEFT JOIN (SELECT train, min(first) AS first, max(last) AS last FROM signs GROUP BY train)
        USING (train)
)
SELECT
    unit, train, first_day, last_day,
    if(by_train, greatest(coalesce(first, last_day + 1), first_day), first_day) AS first_shown,
    if(by_train, least(last, last_day), last_day) AS last_shown
FROM units

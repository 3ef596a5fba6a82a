-- One row per failure that is not out, with its place on the clock: `unit` is NULL if it has none.
SELECT
    events.fleet, events.train, standing, service_state, occurred_at, occurred_at__utc, outage_h,
    rid, end_unreadable,
    quarantined OR $by_outage AND end_unreadable AS quarantined,
    CASE
        WHEN occurred_at::DATE <= last_day AND (occurred_at >= first_day OR first_day = $first)
        THEN unit
    END AS unit
FROM $standing AS events
LEFT JOIN $clock AS clock ON $same_unit
WHERE standing <> 'out'

-- One row per failure, with its standing in one scope. Nothing else decides whether one counts.
WITH tested AS (
    SELECT
        *,
        occurred_at < $last + 1 AND (
            occurred_at >= $first OR $by_outage AND CASE WHEN NOT end_unreadable THEN
                service_state > 0 AND outage_h > hours_between(occurred_at__utc, $opens)
            END
        ) AS in_window,
        $fleet IS NULL OR fleet = $fleet AS in_fleet,
        $of_train AS of_train,
        NOT $suspended AS not_suspended,
        $subsystem IS NULL OR subsystem = $subsystem AS in_subsystem,
        $lru IS NULL OR lru = $lru AS of_lru,
        $meets_where AS meets_where,
        CASE
            WHEN $burn_in_days = 0 OR age_days >= $burn_in_days THEN true
            WHEN age_known AND age_days IS NOT NULL THEN false
        END AS run_in,
        $by_outage AND outage_in_doubt AS open_ended,
        -- AND gives the rule: one false makes it false, else one blank makes it NULL.
        in_window AND in_fleet AND of_train AND in_subsystem AND of_lru AND meets_where AND run_in
            AND not_suspended AS in_scope
    FROM $events
)
SELECT
    *,
    CASE
        WHEN decision = 'excused' OR in_scope IS false THEN 'out'
        WHEN decision = 'pending' OR quarantined OR open_ended OR in_scope IS NULL THEN 'in_doubt'
        ELSE 'counted'
    END AS standing,
    CASE
        WHEN NOT in_window THEN 'outside the window'
        WHEN NOT in_fleet THEN 'another fleet'
        WHEN NOT of_train THEN 'another train'
        WHEN NOT in_subsystem THEN 'another subsystem'
        WHEN NOT of_lru THEN 'another LRU'
        WHEN NOT run_in THEN 'during burn-in'
        WHEN NOT not_suspended THEN 'suspended'
        WHEN NOT meets_where THEN 'does not meet the condition'
        WHEN decision = 'excused' THEN 'excused'
        WHEN quarantined THEN 'quarantined'
        WHEN decision = 'pending' THEN 'pending a ruling'
        WHEN in_window IS NULL THEN if(occurred_at IS NULL, 'date unknown', 'end of outage unknown')
        WHEN in_fleet IS NULL THEN 'fleet unknown'
        WHEN of_train IS NULL THEN 'train unknown'
        WHEN in_subsystem IS NULL THEN 'subsystem unknown'
        WHEN of_lru IS NULL THEN 'LRU unknown'
        WHEN run_in IS NULL THEN 'may be during burn-in'
        WHEN not_suspended IS NULL THEN 'may be suspended'
        WHEN meets_where IS NULL THEN 'the condition needs a value that is blank'
        WHEN open_ended THEN 'delay or end of outage unknown'
        ELSE 'chargeable'
    END AS why
FROM tested

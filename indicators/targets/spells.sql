-- One row per spell of downtime that is or may be in one scope, excused and quarantined ones too.
-- `unit` is its train's place on the clock, or -1 if it has none.
WITH ordered AS (
    SELECT *, max(started_at) OVER (PARTITION BY train) > started_at AS followed FROM all_downtime
    QUALIFY $suspended IS NOT true
)
SELECT
    ordered.train,
    coalesce(unit, -1) AS unit,
    epoch_us(started_at__utc) / 1000 AS start,
    epoch_us(ended_at__utc) / 1000 AS "end",
    $days AS days,
    $reach AS reach,
    kind IS NOT DISTINCT FROM 'excused' AS excused,
    quarantined,
    -- A spell that is still going on has no end yet. Any other has lost it.
    ended_at IS NULL AND NOT quarantined
        AND (followed OR hours_between(started_at, ($last + 1)::TIMESTAMP) > $open_after_h) AS end_lost,
    -- Usage stops when a train stands, so only a register can say that it had left the fleet.
    unit IS NULL OR coalesce(if(
        $registered,
        started_at >= last_day + 1 OR ended_at < first_day,
        greatest(started_at, $first) < first_day
            OR least(coalesce(ended_at, 'infinity'), $last + 1) > last_day + 1
    ), false) AS off_clock
FROM ordered LEFT JOIN $clock AS clock ON clock.train = ordered.train
WHERE (started_at < $last + 1 AND (ended_at > $first OR started_at >= $first)) IS NOT false
    AND coalesce(ordered.fleet = $fleet, true)

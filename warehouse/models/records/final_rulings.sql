-- One row per failure that the board has ruled on, with the ruling that stands.
-- reads: current_decisions, current_failures, row_versions_decisions, deliveries, source_names
WITH put_back AS (
    -- A ruling in a file that was put back is as new as that delivery.
    SELECT original AS rid, max(versions.rid) AS again
    FROM row_versions_decisions AS versions JOIN deliveries ON delivery = delivery_of(rid)
    WHERE put_back
    GROUP BY original
),
rulings AS (
    SELECT
        given.* REPLACE (coalesce(source_names.source, failure_source) AS failure_source),
        greatest(again, rid) AS place
    FROM current_decisions AS given
    LEFT JOIN put_back USING (rid)
    LEFT JOIN source_names ON written = failure_source
),
addressed AS (
    SELECT
        failures.rid AS failure,
        rulings.*,
        count(*) OVER (PARTITION BY rulings.rid) > 1 AS ambiguous,
        max((decided_on, place)) FILTER (NOT rulings.quarantined)
            OVER (PARTITION BY failures.rid) AS latest
    FROM rulings
    JOIN current_failures AS failures USING (failure_id)
    WHERE failure_source IS NULL OR failure_source = failures.source
),
-- The latest accepted ruling, and each quarantined one that is or may be later.
candidates AS (
    SELECT
        *,
        delay_min IS NOT NULL OR coalesce(list_contains(unknown, 'delay_min'), false) AS sets_delay,
        lru IS NOT NULL OR coalesce(list_contains(unknown, 'lru'), false) AS sets_lru
    FROM addressed
    WHERE latest IS NULL OR decided_on IS NULL OR (decided_on, place) >= latest
),
weighed AS (
    SELECT
        failure,
        -- A ruling that could be on either of two failures may charge both, but excuse neither.
        bool_or(quarantined OR ambiguous AND (decision <> 'chargeable' OR sets_delay OR sets_lru))
            AS doubted,
        any_value(decision) AS decision,
        any_value(delay_min) AS delay_min,
        any_value(lru) AS lru,
        bool_or(sets_delay) AS sets_delay,
        bool_or(sets_lru) AS sets_lru
    FROM candidates
    GROUP BY failure
)
SELECT
    failure AS rid,
    if(doubted, 'pending', decision) AS decision,
    if(doubted, NULL, delay_min) AS delay_min,
    if(doubted, NULL, lru) AS lru,
    sets_delay,
    sets_lru,
    if(doubted, [if(sets_delay, 'delay_min', ''), if(sets_lru, 'lru', '')], NULL) AS unknown
FROM weighed

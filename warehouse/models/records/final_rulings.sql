-- One row per failure that the board has ruled on, with the ruling that stands.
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
    SELECT *, $sets
    FROM addressed
    WHERE latest IS NULL OR decided_on IS NULL OR (decided_on, place) >= latest
),
weighed AS (
    SELECT
        failure,
        -- A ruling that could be on either of two failures may charge both, but excuse neither.
        bool_or(quarantined OR ambiguous AND (decision <> 'chargeable' OR $sets_any)) AS doubted,
        any_value(decision) AS decision,
        $gathered
    FROM candidates
    GROUP BY failure
)
SELECT
    failure AS rid,
    if(doubted, 'pending', decision) AS decision,
    $values,
    if(doubted, [$unknown], NULL) AS unknown
FROM weighed

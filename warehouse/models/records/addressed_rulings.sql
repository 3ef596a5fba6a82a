-- One row per current ruling and failure that it may be on, or its proxy.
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
        greatest(again, rid) AS place,
        $sets
    FROM current_decisions AS given
    LEFT JOIN put_back USING (rid)
    LEFT JOIN source_names ON written = failure_source
)
SELECT
    failures.rid AS failure, failures.source AS found_in, occurred_at, asset AS failed_asset,
    rulings.*,
    $sets_any AS sets_any,
    sum(sharing) OVER (PARTITION BY rulings.rid) > 1 AS ambiguous,
    -- Whether an accepted ruling on the failure is known to be later.
    decided_on IS NOT NULL AND ((decided_on, place) < max((decided_on, place))
        FILTER (NOT rulings.quarantined) OVER (PARTITION BY failures.rid)) IS true AS outdated
FROM rulings
JOIN (FROM ruled_failures WHERE rid = proxy) AS failures USING (failure_id)
WHERE failure_source IS NULL OR failure_source = failures.source

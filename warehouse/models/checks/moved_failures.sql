-- One row per move of past failures from one train or fleet to another, by a change to the register.
WITH RECURSIVE entered AS (
    SELECT folded(asset) AS asset, what, name, rid, delivery, delivered_at,
        rid > min(rid) OVER (PARTITION BY folded(asset)) AS is_later
    FROM (
        SELECT
            *,
            unnest(['parent', 'fleet']) AS what,
            unnest([if(folded(parent) = folded(asset), NULL, parent), fleet]) AS name
        FROM delivered_assets ANTI JOIN faults_assets USING (rid)
        WHERE kept
    )
    JOIN deliveries USING (delivery)
    -- To fill a blank moves nothing, so the first name given holds from the beginning.
    QUALIFY count(name) OVER (PARTITION BY folded(asset), what ORDER BY rid) > 0
),
versions AS MATERIALIZED (
    SELECT
        asset, what, name, if(lag(rid) OVER by_time IS NULL AND is_later, entered.delivered_at, NULL) AS filled_at,
        if(lag(rid) OVER by_time IS NULL, '-infinity', entered.delivered_at) AS since,
        -- A snapshot also ends a row by leaving it out.
        coalesce(lead(entered.delivered_at) OVER by_time, next.delivered_at, 'infinity') AS until
    FROM entered LEFT JOIN deliveries AS next ON next.snapshot AND next.previous = entered.delivery
    WINDOW by_time AS (PARTITION BY asset, what ORDER BY rid)
    QUALIFY since < until
),
failed AS MATERIALIZED (
    SELECT rid, failures.asset, occurred_at, train, placements.fleet, by_register, failures.fleet IS NULL AS lent
    FROM current_failures AS failures
    LEFT JOIN placements ON placements.asset = failures.asset AND placed_on(occurred_at) BETWEEN since AND until
    WHERE occurred_at < (SELECT max(until) FROM versions WHERE isfinite(until))
        AND (placements.asset IS NULL OR train IS NOT NULL)
),
climb AS (
    SELECT rid, occurred_at, if(by_register IS false, train, asset) AS name, 0 AS steps FROM failed
    UNION ALL
    SELECT rid, occurred_at, versions.name, steps + 1
    FROM climb JOIN versions
        ON versions.asset = folded(climb.name) AND what = 'parent' AND occurred_at >= since AND occurred_at < until
    WHERE versions.name IS NOT NULL AND steps < 10
),
earlier AS (
    SELECT
        failed.* REPLACE (coalesce(train, failed.asset) AS train),
        climbed.name AS train_then, steps,
        -- A car's own fleet yields to its train's, which usage may give: alone it shows no move.
        -- Before it had a train, its own did count.
        coalesce(if(occurred_at < parent.filled_at AND own.name <> newest.name, own.name, its.name), if(
            own.name = newest.name AND folded(climbed.name) = folded(coalesce(train, failed.asset)), NULL, own.name
        )) AS fleet_then
    FROM failed
    JOIN (SELECT rid, arg_max(name, steps) AS name, max(steps) AS steps FROM climb GROUP BY rid) AS climbed USING (rid)
    LEFT JOIN versions AS its ON its.asset = folded(climbed.name) AND its.what = 'fleet'
        AND occurred_at >= its.since AND occurred_at < its.until
    LEFT JOIN versions AS own ON own.asset = folded(failed.asset) AND own.what = 'fleet'
        AND occurred_at >= own.since AND occurred_at < own.until
    LEFT JOIN (FROM versions WHERE what = 'parent' AND filled_at IS NOT NULL) AS parent
        ON parent.asset = own.asset
    LEFT JOIN (FROM versions WHERE what = 'fleet' AND NOT isfinite(until)) AS newest ON newest.asset = own.asset
),
moves AS (
    SELECT rid, 'train' AS what, train_then AS was, train AS now FROM earlier
    -- A parent that is itself in a formation has not moved.
    WHERE steps > 0 AND folded(train_then) <> folded(train)
        AND folded(train_then) NOT IN (SELECT folded(asset) FROM formed)
    UNION ALL
    SELECT rid, 'fleet', fleet_then, fleet FROM earlier
    WHERE lent AND fleet_then IS NOT NULL AND folded(fleet_then) IS DISTINCT FROM folded(fleet)
)
SELECT what, min(was) AS was, now, count(*) AS failures, (SELECT count(DISTINCT rid) FROM moves) AS total
FROM moves
GROUP BY what, folded(was), now
ORDER BY failures DESC, what DESC, was, now

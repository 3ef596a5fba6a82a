-- One row per subsystem with failures in one scope, the worst first, with the terms of the cost
-- model: one train's worth of its parts, averaged over the fleets by their failures.
WITH failed AS (
    SELECT fleet, subsystem, lru, count(*) AS failures
    FROM $standing WHERE standing <> 'out' GROUP BY ALL
),
costs AS (
    SELECT
        fleet_parts.fleet, fleet_parts.subsystem,
        fsum(quantity * unit_cost) AS purchase,
        fsum(quantity * upkeep_cost) AS upkeep,
        -- Half a failure each, so that a subsystem whose failures name no LRU has a mean too.
        fsum(failure_cost * (coalesce(failures, 0) + 0.5)) / sum(coalesce(failures, 0) + 0.5) AS repair
    FROM fleet_parts
    LEFT JOIN failed ON failed.lru = fleet_parts.lru AND failed.subsystem = fleet_parts.subsystem
        AND failed.fleet IS NOT DISTINCT FROM fleet_parts.fleet
    GROUP BY ALL
    -- A sum over some of the parts would make the subsystem look cheap.
    HAVING count(unit_cost + upkeep_cost + failure_cost) = count(*) AND NOT bool_or(quarantined)
),
slopes AS (
    SELECT fleet, subsystem, least(greatest(duane_alpha, 0), 1) AS alpha
    FROM growth WHERE level = 'subsystem' AND trend = 'improving'
)
SELECT
    failed.subsystem,
    sum(failures)::BIGINT AS failures,
    coalesce(min(upkeep) > 0, false) AS priced,
    weighted_avg(purchase, failures) AS purchase,
    weighted_avg(repair, failures) AS repair,
    weighted_avg(upkeep, failures) AS upkeep,
    weighted_avg(coalesce(alpha, 0), failures) AS feasibility
FROM failed
LEFT JOIN costs ON costs.subsystem = failed.subsystem AND costs.fleet IS NOT DISTINCT FROM failed.fleet
LEFT JOIN slopes ON slopes.subsystem = failed.subsystem AND slopes.fleet IS NOT DISTINCT FROM failed.fleet
GROUP BY failed.subsystem
ORDER BY sum(failures) DESC, failed.subsystem

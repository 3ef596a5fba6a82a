-- One row per group, numbered from 0 with the whole project first and the assets last.
-- reads: project_failures, project_lone_repairs, project_exposure, project_totals, register
-- reads: fleet_parts, fleets
WITH failed AS MATERIALIZED (
    SELECT fleet, subsystem, lru, train, grouping(train) = 0 AS of_train, count(*) AS failures
    FROM (
        SELECT fleet, subsystem, lru, train FROM project_failures WHERE standing <> 'out'
        UNION ALL
        SELECT fleet, subsystem, lru, train FROM project_lone_repairs WHERE standing <> 'out'
    )
    GROUP BY GROUPING SETS ((fleet, subsystem, lru), (fleet, train))
),
ran AS MATERIALIZED (
    SELECT DISTINCT fleet, asset FROM project_exposure
    UNION SELECT fleet, asset FROM register WHERE accepted AND NOT is_car
    UNION SELECT fleet, NULL FROM project_totals
),
listed AS MATERIALIZED (
    SELECT * FROM fleet_parts
    -- Failures of no known fleet are not a fleet that carries every part.
    WHERE fleet IS NOT NULL OR EXISTS (FROM ran WHERE fleet IS NULL) OR (SELECT count(*) = 1 FROM fleets)
),
lrus AS (
    SELECT fleet, lru, if(lru IS NULL, NULL, arg_min(subsystem, (-failures, subsystem))) AS subsystem
    FROM (
        SELECT fleet, lru, subsystem, failures FROM failed WHERE NOT of_train
        UNION ALL
        SELECT fleet, lru, subsystem, 1e18 FROM listed
    )
    GROUP BY fleet, lru
),
levels AS (
    SELECT 0 AS depth, 'all' AS level
    UNION ALL BY NAME
    SELECT 1 AS depth, 'fleet' AS level, fleet
    FROM (SELECT fleet FROM failed UNION SELECT fleet FROM ran UNION SELECT fleet FROM listed)
    UNION ALL BY NAME
    SELECT 2 AS depth, 'subsystem' AS level, fleet, subsystem
    FROM (
        SELECT fleet, subsystem FROM failed WHERE NOT of_train
        UNION SELECT fleet, subsystem FROM listed WHERE subsystem IS NOT NULL
    )
    UNION ALL BY NAME
    SELECT 3 AS depth, 'lru' AS level, lrus.*, coalesce(quantity, 1) AS quantity
    FROM lrus LEFT JOIN listed ON listed.lru = lrus.lru AND listed.fleet IS NOT DISTINCT FROM lrus.fleet
    UNION ALL BY NAME
    SELECT 4 AS depth, 'asset' AS level, fleet, asset
    FROM (
        SELECT fleet, train AS asset FROM failed WHERE of_train
        UNION SELECT * FROM ran WHERE asset IS NOT NULL
    )
)
SELECT
    (row_number() OVER (ORDER BY depth, fleet, subsystem, lru, asset) - 1)::INTEGER AS number,
    level, fleet, subsystem, lru, asset, quantity
FROM levels
ORDER BY number

-- One row per asset that is registered, is a car's parent, is in a formation, or has usage. Its train
-- is the register's own: `placements` has that of each day.
-- reads: current_assets, current_usage, current_readings, formed
WITH RECURSIVE entries AS MATERIALIZED (
    -- A quarantined entry still says whose car it is, or the car's usage would count twice.
    SELECT
        asset, fleet, cars, in_service_on, retired_on, quarantined,
        nullif(parent, asset) AS parent,
        coalesce(parent <> asset OR list_contains(unknown, 'parent'), false) AS is_car
    FROM current_assets
    WHERE asset IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY asset ORDER BY quarantined, rid DESC) = 1
),
climb(asset, train, steps) AS (
    SELECT asset, asset, 0 FROM entries
    UNION ALL
    -- The limit ends a loop of parents.
    SELECT climb.asset, parent, steps + 1
    FROM climb JOIN entries ON entries.asset = climb.train
    WHERE parent IS NOT NULL AND steps < 10
),
trains AS (SELECT asset, arg_max(train, steps) AS train FROM climb GROUP BY asset),
hints AS (
    SELECT asset, fleet, min(period_start) AS first_day FROM current_usage GROUP BY ALL
    UNION ALL
    SELECT asset, NULL, min(read_at)::DATE FROM current_readings GROUP BY asset
    UNION ALL
    SELECT train, fleet, NULL FROM entries JOIN trains USING (asset) WHERE is_car
    UNION ALL
    SELECT unnest([asset, parent]), NULL, NULL FROM formed
),
-- Cars move between fleets, so theirs is the last hint of a train's.
of_cars AS (
    SELECT formed.parent AS asset, min(fleet) AS fleet
    FROM formed JOIN entries USING (asset)
    GROUP BY ALL
    HAVING min(fleet) = max(fleet)
),
own AS MATERIALIZED (
    SELECT
        asset,
        coalesce(train, asset) AS train,
        coalesce(entries.fleet, hinted.fleet, of_cars.fleet) AS fleet,
        entries.parent,
        coalesce(cars, 1) AS cars,
        quarantined IS NOT NULL AS registered,
        quarantined IS false AS accepted,
        moving.asset IS NOT NULL AS has_formations,
        coalesce(is_car, false) OR has_formations AS is_car,
        in_service_on,
        retired_on,
        -- It entered service on this day at the latest.
        coalesce(in_service_on, first_day, $project.start) AS aged_from
    FROM entries
    JOIN trains USING (asset)
    FULL JOIN (
        SELECT asset, if(min(fleet) = max(fleet), min(fleet), NULL) AS fleet, min(first_day) AS first_day
        FROM hints
        WHERE asset IS NOT NULL
        GROUP BY asset
    ) AS hinted USING (asset)
    LEFT JOIN of_cars USING (asset)
    LEFT JOIN (SELECT DISTINCT asset FROM formed) AS moving USING (asset)
)
SELECT
    own.* REPLACE (coalesce(its.fleet, own.fleet) AS fleet, its.aged_from AS aged_from),
    its.in_service_on IS NOT NULL AS age_known
FROM own JOIN own AS its ON its.asset = own.train

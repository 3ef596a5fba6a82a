-- One row per asset, fleet and day on which some failure could meet a condition. Whichever of the
-- three the condition does not read is NULL.
WITH units AS (
    SELECT DISTINCT if($by_asset, asset, NULL) AS asset, if($by_asset OR $by_fleet, fleet, NULL) AS fleet
    FROM (
        SELECT DISTINCT asset, fleet FROM daily WHERE $by_asset
        UNION SELECT asset, fleet FROM register WHERE NOT is_car
        UNION SELECT NULL, fleet FROM fleets
    )
),
-- With no register, a fleet may have a train that no record names.
known_trains AS (
    SELECT asset AS train, fleet FROM register WHERE NOT is_car
    UNION SELECT train, fleet FROM all_failures
    WHERE $by_asset AND train IS NOT NULL AND train NOT IN (SELECT asset FROM register)
    UNION SELECT chr(1), fleet FROM fleets
    WHERE NOT EXISTS (FROM register WHERE registered AND coalesce(register.fleet = fleets.fleet, true))
),
-- A fleet's own row stands for all its trains, and a row of no fleet for any fleet.
members AS (
    SELECT DISTINCT
        units.asset AS unit_asset, units.fleet AS unit_fleet,
        coalesce(units.asset, train) AS train,
        coalesce(units.fleet, known_trains.fleet, fleets.fleet) AS fleet
    FROM units
    LEFT JOIN known_trains
        ON $by_asset AND units.asset IS NULL AND coalesce(known_trains.fleet = units.fleet, true)
    LEFT JOIN fleets ON $by_fleet AND coalesce(units.fleet, known_trains.fleet) IS NULL
),
placed_cars AS MATERIALIZED (
    SELECT asset, train, since, until FROM placements
    WHERE $by_asset AND asset <> train AND since <= $last AND until >= $first
),
vehicles AS MATERIALIZED (
    SELECT row_number() OVER () AS vehicle, *
    FROM (
        SELECT *, train AS asset, false AS is_car, NULL::DATE AS since, NULL::DATE AS until FROM members
        UNION ALL
        SELECT members.*, asset, true, since, until FROM members JOIN placed_cars USING (train)
    )
    WHERE $on_train
),
-- Every quarter of an hour, from noon round the clock, and the day's last second.
moments AS MATERIALIZED (
    SELECT * FROM (
        SELECT
            $first + days::INTEGER AS day, quarter,
            day + to_seconds(if(quarter = 96, 86399, (quarter + 48) % 96 * 900)) AS occurred_at
        FROM range($last - $first + 1) AS one(days), range(97) AS other(quarter)
        WHERE $by_day
    )
    WHERE $at_moment
    UNION ALL
    SELECT NULL, 0, NULL WHERE NOT $by_day
),
-- One moment settles most days.
tried AS MATERIALIZED (
    SELECT vehicle, asset, fleet, day, $on_both AS hit
    FROM vehicles, (SELECT day, arg_min(occurred_at, quarter) AS occurred_at FROM moments GROUP BY day)
    WHERE coalesce(day BETWEEN since AND until, true)
),
hits AS (
    SELECT vehicle, day FROM tried WHERE hit
    UNION
    SELECT vehicle, day FROM tried JOIN moments USING (day) WHERE NOT hit AND $on_both
),
cars AS (
    SELECT train AS of_train, on_day, count(*) AS cars
    FROM placed_cars, (SELECT DISTINCT day AS on_day FROM moments)
    WHERE coalesce(on_day BETWEEN since AND until, true)
    GROUP BY ALL
),
failing AS (SELECT DISTINCT train FROM placed_cars SEMI JOIN all_failures USING (asset)),
trains AS (
    SELECT unit_asset, unit_fleet, train, fleet, day, count(*) FILTER (is_car) AS cars_in
    FROM hits JOIN vehicles USING (vehicle)
    GROUP BY ALL
)
SELECT
    unit_asset AS asset, unit_fleet AS fleet, day,
    avg(if(cars_in > 0, cars_in / cars, 1)) AS car_share,
    CASE
        WHEN count(*) < any_value(size) THEN
            'it may be that of trains which the condition leaves out; give usage by asset, and '
            || 'each asset''s fleet in the register'
        WHEN bool_or(cars_in = 0 AND train IN (FROM failing)) THEN
            'the condition takes in a train but none of its cars, which have failures; name the cars too'
    END AS doubt
FROM trains
LEFT JOIN cars ON of_train = train AND on_day IS NOT DISTINCT FROM day
JOIN (SELECT unit_asset AS asset, unit_fleet AS fleet, count(*) AS size FROM members GROUP BY ALL) AS sizes
    ON sizes.asset IS NOT DISTINCT FROM unit_asset AND sizes.fleet IS NOT DISTINCT FROM unit_fleet
GROUP BY unit_asset, unit_fleet, day

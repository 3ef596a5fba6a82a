-- One row per day of a fleet's own row, with what nothing finer already gives. A row that names no
-- fleet is for all of them.
WITH spread AS MATERIALIZED (
    SELECT
        fleet, period_start, period_end,
        each_day(period_start, period_end, $first, $last) AS day,
        coalesce(distance_km, operating_h * $speed) / (period_end - period_start + 1) AS km,
        coalesce(operating_h, distance_km / $speed) / (period_end - period_start + 1) AS h
    FROM $rows
    WHERE NOT quarantined AND (fleet IS NOT NULL) = $named
),
finer AS (
    SELECT if($named, fleet, NULL) AS fleet, day, count(km) > 0 AS has_km, count(h) > 0 AS has_h
    FROM ($finer)
    GROUP BY ALL
),
missing AS (
    SELECT
        spread.fleet, spread.day,
        if(has_km, NULL, km) AS km,
        if(has_h, NULL, h) AS h,
        coalesce(sizes.cars, 1) AS cars,
        if($whole, period_start, NULL) AS whole_from,
        if($whole, period_end, NULL) AS whole_to
    FROM spread
    LEFT JOIN finer ON finer.fleet IS NOT DISTINCT FROM spread.fleet AND finer.day = spread.day
    LEFT JOIN (
        SELECT fleet, avg(cars) AS cars FROM register WHERE accepted AND NOT is_car GROUP BY fleet
    ) AS sizes ON sizes.fleet IS NOT DISTINCT FROM spread.fleet
)
SELECT * FROM missing WHERE coalesce(km, h) IS NOT NULL

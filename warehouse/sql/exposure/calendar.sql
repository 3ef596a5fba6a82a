-- One row per day in service of each registered train or, with no register, of each fleet.
WITH units AS (
    SELECT asset, fleet, cars, in_service_on, retired_on, aged_from
    FROM register
    WHERE accepted AND NOT is_car
    UNION ALL BY NAME
    SELECT fleet, 1 AS cars FROM logged_fleets WHERE NOT $has_register
)
SELECT
    asset, fleet, cars, 24 AS h,
    $first + unnest(days_of(in_service_on, retired_on))::INTEGER AS day,
    day - aged_from AS age_days
FROM units

-- One row per day in service of each registered train or, with no register, of each fleet. There
-- are none if the project has a source of running.
-- reads: register, logged_fleets
-- form: view
WITH units AS (
    SELECT asset, fleet, cars, in_service_on, retired_on, aged_from
    FROM register
    WHERE accepted AND NOT is_car
    UNION ALL BY NAME
    SELECT fleet, 1 AS cars FROM logged_fleets WHERE NOT $facts.has_register
)
SELECT
    asset, fleet, cars, 24 AS h,
    each_day(in_service_on, retired_on, $horizon.first, $horizon.last) AS day,
    day - aged_from AS age_days
FROM units
WHERE $facts.basis = 'calendar'

-- One row per record of a train's own running on a day, in its fleet's measure.
WITH trains AS (
    SELECT own.number, own.fleet, own.asset, list_contains($by_hours::INTEGER[], fleets.number) AS by_hours
    FROM group_names AS own
    JOIN group_names AS fleets ON fleets.level = 'fleet' AND fleets.fleet IS NOT DISTINCT FROM own.fleet
    WHERE own.level = 'asset'
)
SELECT number AS asset, (day - $first)::INTEGER AS day, if(by_hours, h, km) AS amount
FROM project_exposure AS days
JOIN trains ON trains.asset = days.asset AND trains.fleet IS NOT DISTINCT FROM days.fleet
WHERE NOT summarised AND amount IS NOT NULL

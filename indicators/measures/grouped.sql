-- One row per failure or repair that is not out, with the number of its group at each level.
SELECT
    fleet_group.number AS fleet, subsystem_group.number AS subsystem, lru_group.number AS lru,
    asset_group.number AS asset,
    standing = 'in_doubt' AS doubtful,
    $columns
FROM $standing AS events
LEFT JOIN (FROM group_names WHERE level = 'fleet') AS fleet_group
    ON fleet_group.fleet IS NOT DISTINCT FROM events.fleet
LEFT JOIN (FROM group_names WHERE level = 'subsystem') AS subsystem_group
    ON subsystem_group.fleet IS NOT DISTINCT FROM events.fleet
    AND subsystem_group.subsystem IS NOT DISTINCT FROM events.subsystem
LEFT JOIN (FROM group_names WHERE level = 'lru') AS lru_group
    ON lru_group.fleet IS NOT DISTINCT FROM events.fleet AND lru_group.lru IS NOT DISTINCT FROM events.lru
LEFT JOIN (FROM group_names WHERE level = 'asset') AS asset_group
    ON asset_group.fleet IS NOT DISTINCT FROM events.fleet AND asset_group.asset IS NOT DISTINCT FROM train
WHERE standing <> 'out'

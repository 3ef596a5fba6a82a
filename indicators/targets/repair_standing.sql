-- One row per failure, and per repair that has no failure, with its standing in a target on repairs.
SELECT * REPLACE (
    if(has_repair, standing, 'out') AS standing,
    if(has_repair OR standing = 'out', why, 'has no repair') AS why
)
FROM $failures
UNION ALL
FROM $lone_repairs

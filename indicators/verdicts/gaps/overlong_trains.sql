-- One row per fleet in a scope whose longest train has over three times the cars of the next.
SELECT arg_max(asset, cars) AS train, max(cars), max(cars, 2)[2]
FROM register
WHERE registered AND NOT is_car
GROUP BY fleet
HAVING count(*) >= 3 AND max(cars) > 3 * max(cars, 2)[2] AND train IN (SELECT asset FROM $exposure)
ORDER BY train

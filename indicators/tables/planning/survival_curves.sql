-- One row per age, for each LRU that wears out: 80 ages, up to where under 1 % survive.
-- reads: part_lives
SELECT
    fleet,
    lru,
    unit,
    scale * pow(5, 1 / shape) * step / 79 AS age,
    exp(-pow(age / scale, shape)) AS survival
FROM part_lives, range(80) AS steps (step)
WHERE wears_out
ORDER BY fleet, lru, age

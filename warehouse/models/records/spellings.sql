-- One row per way in which a name is written, with the spelling that the tables show: the
-- register's, else the first seen.
SELECT DISTINCT
    dimension,
    written,
    arg_min(written, (rank, first)) OVER (PARTITION BY dimension, folded(written)) AS name
FROM ($seen) AS seen(dimension, written, rank, first)
WHERE written IS NOT NULL

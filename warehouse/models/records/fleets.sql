-- One row per fleet that any record names, and one for records that name none.
SELECT DISTINCT name AS fleet FROM spellings WHERE dimension = 'fleet'
UNION ALL
SELECT NULL

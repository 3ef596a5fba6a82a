-- One row per row at fault. A row has one fault, the first found, but each makes its values unknown.
SELECT
    rid,
    first(COLUMNS(['column_name', 'value', 'reason']) ORDER BY rank),
    if(count(*) = 1, first(unknown), list_sort(list_distinct(flatten(list(unknown))))),
    first(COLUMNS(['among_others', 'dated_ahead']) ORDER BY rank)
FROM ($found) AS found(rank, rid, column_name, value, reason, unknown, among_others, dated_ahead)
GROUP BY rid

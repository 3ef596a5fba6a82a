-- One row per thing that later deliveries have made of a row: it is gone, at fault, ruled on, or
-- has a twin.
SELECT rid, hash('gone') AS mark FROM gone
UNION ALL SELECT rid, hash('fault', list_sort(unknown)) FROM faults
UNION ALL SELECT rid, hash('ruled', ruled) FROM ruled
UNION ALL SELECT rid, hash('twin') FROM twins

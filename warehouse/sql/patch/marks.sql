-- One row per thing that later deliveries have made of a row: it is gone, at fault, ruled on, or
-- has a twin.
SELECT rid, 'gone' AS mark FROM gone
UNION ALL SELECT rid, concat('fault ', to_json(list_sort(unknown))) FROM faults
UNION ALL SELECT rid, concat('ruled ', to_json(ruled)) FROM ruled
UNION ALL SELECT rid, 'twin' FROM twins

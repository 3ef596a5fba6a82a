-- One row per row of every delivery of a kind, as it was parsed.
SELECT rid_of(delivery, row_no) AS rid, delivery, source, file, parsed.* EXCLUDE (slot, row_no)
FROM ($parsed) AS parsed
JOIN deliveries ON deliveries.slot = parsed.slot AND deliveries.records = $records

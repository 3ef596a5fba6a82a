-- One row per row in some of a kind's cached files, as it was parsed.
SELECT
    rid_of(deliveries.delivery, row_no) AS rid, deliveries.delivery, source, file,
    parsed.* EXCLUDE ($by, row_no)
FROM ($parsed) AS parsed
JOIN deliveries ON deliveries.$by = parsed.$by AND deliveries.records = $records

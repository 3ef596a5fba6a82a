-- One row per job without an id that equals an earlier one of its file.
SELECT rid, NULL::VARCHAR AS label, file, line
FROM work_orders SEMI JOIN (FROM versions WHERE nth > 1) USING (rid)

-- One row per repair, whether it has a failure or not, with a failure's columns.
-- reads: all_failures, lone_repairs
-- form: view
FROM all_failures WHERE has_repair
UNION ALL
FROM lone_repairs

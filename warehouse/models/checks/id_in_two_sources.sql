-- One row per record of a kind whose key another source has too.
SELECT rid, concat_ws(' ', $key) AS label, file, line
FROM current_$kind
WHERE label <> ''
QUALIFY min(source) OVER (PARTITION BY $key) <> max(source) OVER (PARTITION BY $key)

-- One row per sighting of a second, different row for a key in one file.
SELECT
    versions.rid, $column, $value,
    if(first.file = delivered.file, '', first.file || ' ') || 'line ' || first.line
        || ' has the same ' || $key_words || ', with other values',
    [], false
FROM versions
JOIN sightings AS first ON first.rid = clashes_with
JOIN delivered_$kind AS delivered ON delivered.rid = versions.rid
ANTI JOIN faults ON faults.rid = versions.rid

-- One row per second, different row for a key in one file.
SELECT
    versions.rid, $column, $value,
    if(first.file = delivered.file, '', first.file || ' ') || 'line ' || first.line
        || ' has the same ' || $key_words || ', with other values',
    [], false, false
FROM row_versions_$kind AS versions
JOIN candidate_duplicates_$kind AS first ON first.rid = clashes_with
JOIN delivered_$kind AS delivered ON delivered.rid = versions.rid
ANTI JOIN row_faults_$kind AS faults ON faults.rid = versions.rid

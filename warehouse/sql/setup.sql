-- What every kind of record shares. A row's `rid` is its delivery's number and its place in the
-- file, so it is unique across kinds and sorts in order of delivery.
CREATE TEMP MACRO rid_of(delivery, row_no) AS (delivery::BIGINT << 32) + row_no;
CREATE TEMP MACRO delivery_of(rid) AS rid >> 32;
CREATE TEMP MACRO folded(name) AS lower(nfc_normalize(name));
-- A number that stands for a text. DuckDB's own hash() would give one number to many.
CREATE TEMP MACRO number_for(words) AS md5_number_lower(words);
CREATE TEMP MACRO hours_between(first, last) AS (epoch_us(last) - epoch_us(first)) / 3.6e9;
-- A span that begins and ends at the same midnight has a date and no times: its length is unknown.
CREATE TEMP MACRO date_only(first, last) AS (first = last AND first = first::DATE) IS true;
-- A value, unless it is what its row was quarantined for. Such a blank is never filled.
CREATE TEMP MACRO known(value, name, unknown) AS if(list_contains(unknown, name), NULL, value);

CREATE TEMP TABLE faults (
    rid BIGINT, column_name VARCHAR, value VARCHAR, reason VARCHAR, unknown VARCHAR[],
    -- The row is sound alone, and at fault only beside others.
    among_others BOOLEAN
);
-- Only rows that share a key, have a fault or are in an old snapshot. Any other row just stands.
CREATE TEMP TABLE versions (
    rid BIGINT, original BIGINT, key UHUGEINT, content UHUGEINT, nth BIGINT,
    repeated BOOLEAN, clashes_with BIGINT, stands BOOLEAN
);
-- Rows that are not current, and why.
CREATE TEMP TABLE gone (rid BIGINT, fate VARCHAR);
CREATE TEMP TABLE counts (
    delivery BIGINT, rows_accepted BIGINT, rows_repeated BIGINT, rows_filtered BIGINT,
    rows_quarantined BIGINT, among_others BIGINT
);

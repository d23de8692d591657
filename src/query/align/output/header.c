#include "query/align/output/header.h"

#include "io/decimal.h"
#include "io/output.h"

#include <ctype.h>

static bool append_text(rl_job *job, rl_bytes *out, const char *text) {
    return rl_bytes_append(job, out, text, strlen(text));
}

static bool append_number(rl_job *job, rl_bytes *out, uint64_t number) {
    if (!RL_RESERVE(job, out, RL_DECIMAL_ROOM))
        return false;
    out->count = (uint64_t)(rl_decimal(out->items + out->count, number) - out->items);
    return true;
}

static bool is_allowed(uint8_t byte, bool is_first) {
    return byte > ' ' && byte < 127 && !strchr("\\,\"'`()[]{}<>", byte) &&
           !(is_first && (byte == '*' || byte == '='));
}

/* A byte that SAM does not allow in a name becomes %XX. If that makes it another record's name, ~
 * and the record's number follow. `own` is scratch. */
static bool append_legal_name(rl_job *job, rl_bytes *names, const runlap_records *records,
                              uint64_t record, rl_bytes *own) {
    const uint64_t start = names->count;
    own->count = 0;
    if (!rl_append_record_name(job, own, records, record) ||
        !RL_RESERVE(job, names, 3 * own->count))
        return false;
    for (uint64_t i = 0; i < own->count; i++) {
        const uint8_t byte = own->items[i];
        const bool stays = is_allowed(byte, !i);
        names->items[names->count++] = stays ? byte : '%';
        for (int shift = 4; !stays && shift >= 0; shift -= 4)
            names->items[names->count++] = (uint8_t) "0123456789ABCDEF"[byte >> shift & 15];
    }
    uint64_t other = record;
    while (
        names->count - start != own->count &&
        rl_names_find(records, (const char *)names->items + start, names->count - start, &other) &&
        other != record)
        if (!append_text(job, names, "~") || !append_number(job, names, record))
            return false;
    return true;
}

static bool list_targets(rl_job *job, rl_sam_header *h, const rl_aligner *a) {
    runlap_records *records = &a->search->index->records;
    rl_bytes own = {0};
    bool ok = rl_names_need_search(job, records) &&
              rl_array_new(job, &h->targets, records->count, records->count) &&
              RL_PUSH(job, &h->name_starts, 0);
    for (uint64_t record = 0; ok && record < records->count; record++) {
        rl_set(h->targets, record, rl_min(h->records.count, records->count - 1));
        if (!rl_string_length(a->bwt, 2 * record) ||
            (a->reference != RL_NO_GENOME && rl_genome_of(a->genomes, record) != a->reference))
            continue;
        ok = RL_PUSH(job, &h->records, record) &&
             append_legal_name(job, &h->names, records, record, &own) &&
             RL_PUSH(job, &h->name_starts, h->names.count);
    }
    free(own.items);
    return ok;
}

/* Each field is a tag of two characters, a colon and a value. */
static bool take_group_fields(rl_job *job, rl_sam_header *h) {
    const char *line = (const char *)h->group_line.items;
    if (strncmp(line, "@RG\t", 4) != 0)
        return RL_BAD_CALL(job,
                           "`read_group` must start with @RG and a tab, as in '@RG\\tID:a\\tSM:b'");
    for (const char *field = line + 4;; field++) {
        const size_t length = strcspn(field, "\t");
        if (length < 4 || !isalpha((uint8_t)field[0]) || !isalnum((uint8_t)field[1]) ||
            field[2] != ':')
            return RL_BAD_CALL(job, "`read_group` has the field '%.*s', which is not like ID:a",
                               (int)rl_min(length, 40), field);
        if (strncmp(field, "ID", 2) == 0 && h->group.count)
            return RL_BAD_CALL(job, "`read_group` has two ID fields");
        if (strncmp(field, "ID", 2) == 0 && !rl_bytes_append(job, &h->group, field + 3, length - 3))
            return false;
        field += length;
        if (!*field)
            return h->group.count || RL_BAD_CALL(job, "`read_group` has no ID field");
    }
}

static bool take_read_group(rl_job *job, rl_sam_header *h, const char *given) {
    for (const char *at = given; *at; at++) {
        const bool is_escape = at[0] == '\\' && (at[1] == 't' || at[1] == '\\');
        at += is_escape;
        const uint8_t byte = is_escape && *at == 't' ? '\t' : (uint8_t)*at;
        if ((byte < ' ' && byte != '\t') || byte == 127)
            return RL_BAD_CALL(job, "`read_group` must be one line, without control characters");
        if (!RL_PUSH(job, &h->group_line, byte))
            return false;
    }
    if (!RL_PUSH(job, &h->group_line, 0) || !take_group_fields(job, h))
        return false;
    h->group_line.items[h->group_line.count - 1] = '\n';
    return true;
}

bool rl_sam_header_make(rl_job *job, rl_sam_header *header, const rl_aligner *aligner,
                        const char *read_group) {
    return (!read_group || take_read_group(job, header, read_group)) &&
           list_targets(job, header, aligner);
}

/* It does not give the command line, which would differ with the threads and the shard. */
static bool make_text(rl_job *job, const rl_sam_header *h, const rl_aligner *a, rl_bytes *text) {
    bool ok = append_text(job, text, "@HD\tVN:1.6\tSO:unsorted\tGO:query\n");
    for (uint64_t target = 0; ok && target < h->records.count; target++) {
        const runlap_string name = rl_target_name(h, target);
        ok = append_text(job, text, "@SQ\tSN:") &&
             rl_bytes_append(job, text, name.bytes, name.length) &&
             append_text(job, text, "\tLN:") &&
             append_number(job, text, rl_string_length(a->bwt, 2 * h->records.items[target])) &&
             append_text(job, text, "\n");
    }
    return ok && rl_bytes_append(job, text, h->group_line.items, h->group_line.count) &&
           append_text(job, text, "@PG\tID:runlap\tPN:runlap\tVN:" RUNLAP_VERSION "\n");
}

static bool write_as_bam(rl_job *job, const rl_sam_header *h, const rl_aligner *a, rl_bytes text,
                         runlap_output *output) {
    if (text.count > INT32_MAX)
        return RL_BAD_CALL(job,
                           "the index has too many records for BAM's header; write SAM or PAF");
    bool ok = rl_write(job, output, "BAM\1", 4) && rl_write_number(job, output, text.count, 4) &&
              rl_write(job, output, text.items, text.count) &&
              rl_write_number(job, output, h->records.count, 4);
    for (uint64_t target = 0; ok && target < h->records.count; target++) {
        const runlap_string name = rl_target_name(h, target);
        const uint64_t length = rl_string_length(a->bwt, 2 * h->records.items[target]);
        if (length > INT32_MAX)
            return RL_BAD_CALL(job,
                               "record %.*s has %" PRIu64
                               " letters, which is too many for BAM; write SAM or PAF",
                               (int)rl_min(name.length, 80), name.bytes, length);
        ok = rl_write_number(job, output, name.length + 1, 4) &&
             rl_write(job, output, name.bytes, name.length) && rl_write_number(job, output, 0, 1) &&
             rl_write_number(job, output, length, 4);
    }
    return ok;
}

bool rl_sam_header_write(rl_job *job, const rl_sam_header *header, const rl_aligner *aligner,
                         bool as_bam, runlap_output *output) {
    rl_bytes text = {0};
    const bool ok = make_text(job, header, aligner, &text) &&
                    (as_bam ? write_as_bam(job, header, aligner, text, output)
                            : rl_write(job, output, text.items, text.count));
    free(text.items);
    return ok;
}

void rl_sam_header_free(rl_sam_header *header) {
    rl_array_free(&header->targets);
    free(header->records.items);
    free(header->names.items);
    free(header->name_starts.items);
    free(header->group_line.items);
    free(header->group.items);
}

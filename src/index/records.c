#include "index/records.h"

#include "base/decimal.h"

#include <xxhash.h>

bool rl_records_index(rl_job *job, runlap_records *records) {
    const rl_blob *headers = &records->headers;
    if (!headers->size)
        return true;
    if (!rl_array_new(job, &records->header_starts, records->count + 1, headers->size))
        return false;
    uint64_t at = 0, record = 0;
    for (const uint8_t *end; record < records->count; record++) {
        end = memchr(headers->bytes + at, 0, headers->size - at);
        if (!end)
            break;
        rl_set(records->header_starts, record, at);
        at = (uint64_t)(end + 1 - headers->bytes);
    }
    rl_set(records->header_starts, record, at);
    return (record == records->count && at == headers->size) ||
           RL_DAMAGED(job, "it has not one header for each record");
}

void rl_records_clear(runlap_records *records) {
    rl_blob_free(&records->headers);
    rl_blob_free(&records->paths);
    rl_array_free(&records->header_starts);
    rl_partition_free(&records->files);
}

const char *runlap_records_header(const runlap_records *records, uint64_t record) {
    return records->headers.size
               ? (const char *)records->headers.bytes + rl_get(records->header_starts, record)
               : "";
}

const char *runlap_records_path(const runlap_records *records, uint64_t file) {
    const char *path = (const char *)records->paths.bytes;
    while (file--)
        path += strlen(path) + 1;
    return path;
}

uint64_t runlap_records_file(const runlap_records *records, uint64_t record) {
    return rl_part_of(&records->files, record);
}

/* Writes what fits in `room`, and returns the whole length. */
static uint64_t print_name(const char *header, uint64_t number, uint8_t *to, uint64_t room) {
    uint8_t digits[RL_DECIMAL_ROOM];
    const uint8_t *name = (const uint8_t *)header;
    uint64_t length = rl_name_length(header), printed = 0;
    if (!length) {
        length = (uint64_t)(rl_decimal(digits, number) - digits);
        name = digits;
    }
    for (uint64_t i = 0; i < length; i++) {
        const char *hex = "0123456789ABCDEF";
        const uint8_t escape[] = {'%', (uint8_t)hex[name[i] >> 4], (uint8_t)hex[name[i] & 15]};
        bool plain = name[i] >= ' ' && name[i] != 0x7f;
        for (unsigned k = 0; k < (plain ? 1 : sizeof escape); k++, printed++)
            if (printed < room)
                to[printed] = plain ? name[i] : escape[k];
    }
    return printed;
}

size_t runlap_records_name(const runlap_records *records, uint64_t record, char *buffer,
                           size_t size) {
    uint64_t length =
        print_name(runlap_records_header(records, record), record, (uint8_t *)buffer, size);
    if (size)
        buffer[rl_min(length, size - 1)] = 0;
    return length;
}

bool rl_append_name(rl_job *job, rl_bytes *out, const char *header, uint64_t number) {
    uint64_t room = 3 * rl_name_length(header) + RL_DECIMAL_ROOM;
    if (!RL_RESERVE(job, out, room))
        return false;
    out->count += print_name(header, number, out->items + out->count, room);
    return true;
}

/* The slot that has this name, or the free one where it would go. */
static uint64_t *name_slot(const rl_name_table *table, const char *name, uint64_t length) {
    for (uint64_t at = XXH3_64bits(name, length);; at++) {
        uint64_t *slot = &table->slots[at & table->mask];
        if (!*slot)
            return slot;
        const char *header = runlap_records_header(table->records, *slot / 2 - 1);
        if (rl_name_length(header) == length && memcmp(header, name, length) == 0)
            return slot;
    }
}

bool rl_name_table_build(rl_job *job, rl_name_table *table, const runlap_records *records) {
    uint64_t count = records->headers.size ? records->count : 0;
    *table = (rl_name_table){.records = records, .mask = rl_mask(rl_width(count + count / 2))};
    if (!RL_NEW_ZERO(job, table->slots, table->mask + 1))
        return false;
    for (uint64_t record = 0; record < count; record++) {
        const char *header = runlap_records_header(records, record);
        if (!rl_name_length(header))
            continue;
        uint64_t *slot = name_slot(table, header, rl_name_length(header));
        if (*slot && !table->repeats++)
            table->first_repeat = record;
        *slot = *slot ? *slot | 1 : 2 * (record + 1);
    }
    return true;
}

unsigned rl_name_table_find(const rl_name_table *table, const char *name, uint64_t length,
                            uint64_t *record) {
    uint64_t slot = *name_slot(table, name, length);
    *record = slot / 2 - 1;
    if (slot)
        return 1 + (slot & 1);
    const char *end = name; /* a record without a name goes by its number */
    return rl_parse_decimal(&end, false, record) && end == name + length &&
           *record < table->records->count &&
           !rl_name_length(runlap_records_header(table->records, *record));
}

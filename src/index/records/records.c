#include "index/records/records.h"

#include "io/decimal.h"

void rl_records_start(runlap_records *records) {
    pthread_mutex_init(&records->names.lock, NULL);
}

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

bool rl_records_set_files(rl_job *job, runlap_records *records, const rl_words *starts) {
    rl_partition *files = &records->files;
    files->count = starts->count;
    if (!rl_array_new(job, &files->starts, files->count + 1, records->count))
        return false;
    for (uint64_t file = 0; file < files->count; file++)
        rl_set(files->starts, file, starts->items[file]);
    rl_set(files->starts, files->count, records->count);
    return rl_partition_index(job, files);
}

void rl_names_forget(rl_names *names) {
    free(names->shared);
    free(names->stems.bytes.items);
    free(names->stems.starts.items);
    free(names->table.slots);
    names->printable = names->searchable = false;
    names->shared = NULL;
    names->shared_count = 0;
    names->stems = (rl_stems){0};
    names->table = (rl_name_table){0};
}

void rl_records_clear(runlap_records *records) {
    rl_blob_free(&records->headers);
    rl_blob_free(&records->paths);
    rl_array_free(&records->header_starts);
    rl_partition_free(&records->files);
    rl_names_forget(&records->names);
    pthread_mutex_destroy(&records->names.lock);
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
    return rl_segment_of(&records->files, record);
}

static bool is_plain(char byte) {
    return (uint8_t)byte > ' ' && byte != 0x7f;
}

/* Writes the one or three bytes that a byte of a name is printed as, and returns how many. */
static unsigned escape_byte(char byte, uint8_t *to) {
    const char *hex = "0123456789ABCDEF";
    if (is_plain(byte)) {
        *to = (uint8_t)byte;
        return 1;
    }
    to[0] = '%';
    to[1] = (uint8_t)hex[byte >> 4];
    to[2] = (uint8_t)hex[byte & 15];
    return 3;
}

uint64_t rl_escape_name(const char *name, uint64_t length, uint8_t *to, uint64_t room) {
    uint64_t printed = 0;
    for (uint64_t i = 0; i < length; i++) {
        uint8_t escape[3];
        for (unsigned k = 0, size = escape_byte(name[i], escape); k < size; k++, printed++)
            if (printed < room)
                to[printed] = escape[k];
    }
    return printed;
}

/* A name before it is escaped. */
typedef struct own_name {
    const char *bytes;
    uint64_t length;
    bool plain; /* it needs no escapes */
    uint8_t digits[RL_DECIMAL_ROOM];
} own_name;

static void find_own_name(const char *header, uint64_t number, own_name *name) {
    uint64_t plain = 0;
    while (is_plain(header[plain]))
        plain++;
    name->bytes = header;
    name->length = plain;
    if (header[plain] && header[plain] != ' ')
        name->length += rl_name_length(header + plain);
    name->plain = name->length == plain;
    if (!name->length) {
        name->bytes = (const char *)name->digits;
        name->length = (uint64_t)(rl_decimal(name->digits, number) - name->digits);
    }
}

runlap_string rl_record_stem(const runlap_records *records, uint64_t record) {
    const rl_stems *stems = &records->names.stems;
    const uint64_t *start = stems->starts.items + runlap_records_file(records, record);
    return (runlap_string){.bytes = (const char *)stems->bytes.items + start[0],
                           .length = start[1] - start[0]};
}

static runlap_string printed_stem(const runlap_records *records, uint64_t record) {
    return rl_record_is_shared(records, record) ? rl_record_stem(records, record)
                                                : (runlap_string){.bytes = "", .length = 0};
}

size_t runlap_records_name(const runlap_records *records, uint64_t record, char *buffer,
                           size_t size) {
    const runlap_string stem = printed_stem(records, record);
    own_name own;
    find_own_name(runlap_records_header(records, record), record, &own);
    if (!size)
        return stem.length + rl_escape_name(own.bytes, own.length, NULL, 0);
    const uint64_t used = rl_min(stem.length, size);
    memcpy(buffer, stem.bytes, used);
    const uint64_t length =
        stem.length + rl_escape_name(own.bytes, own.length, (uint8_t *)buffer + used, size - used);
    buffer[rl_min(length, size - 1)] = 0;
    return length;
}

bool rl_append_name(rl_job *job, rl_bytes *out, const char *header, uint64_t number) {
    own_name own;
    find_own_name(header, number, &own);
    if (!RL_RESERVE(job, out, 3 * own.length))
        return false;
    uint8_t *to = out->items + out->count;
    if (own.plain)
        memcpy(to, own.bytes, own.length);
    out->count +=
        own.plain ? own.length : rl_escape_name(own.bytes, own.length, to, 3 * own.length);
    return true;
}

bool rl_append_record_name(rl_job *job, rl_bytes *out, const runlap_records *records,
                           uint64_t record) {
    const runlap_string stem = printed_stem(records, record);
    if (stem.length && !rl_bytes_append(job, out, stem.bytes, stem.length))
        return false;
    return rl_append_name(job, out, runlap_records_header(records, record), record);
}

bool rl_record_is_called(const runlap_records *records, uint64_t record, const uint8_t *name,
                         uint64_t length) {
    const runlap_string stem = printed_stem(records, record);
    uint64_t at = stem.length;
    own_name own;
    if (length < at || memcmp(name, stem.bytes, at) != 0)
        return false;
    find_own_name(runlap_records_header(records, record), record, &own);
    if (own.plain)
        return length - at == own.length && memcmp(name + at, own.bytes, own.length) == 0;
    for (uint64_t i = 0; i < own.length; i++) {
        uint8_t escape[3];
        const unsigned size = escape_byte(own.bytes[i], escape);
        if (length - at < size || memcmp(name + at, escape, size) != 0)
            return false;
        at += size;
    }
    return at == length;
}

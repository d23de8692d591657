#include "index/records/records.h"

#include "io/decimal.h"

void rl_records_start(runlap_records *records) {
    pthread_mutex_init(&records->names.lock, NULL);
}

/* False, without an error, if `texts` are not `count` texts that each end with a 0. */
static bool index_texts(rl_job *job, const rl_blob *texts, uint64_t count, rl_array *starts) {
    rl_array_free(starts);
    if (!rl_array_new(job, starts, count + 1, texts->size))
        return false;
    uint64_t at = 0, i = 0;
    for (const uint8_t *end; i < count && at < texts->size; i++) {
        end = memchr(texts->bytes + at, 0, texts->size - at);
        if (!end)
            break;
        rl_set(*starts, i, at);
        at = (uint64_t)(end + 1 - texts->bytes);
    }
    rl_set(*starts, i, at);
    return i == count && at == texts->size;
}

bool rl_records_index(rl_job *job, runlap_records *r) {
    if (r->headers.size && !index_texts(job, &r->headers, r->count, &r->header_starts))
        return RL_DAMAGED(job, "it has not one header for each record");
    if (!index_texts(job, &r->paths, r->files.count, &r->path_starts))
        return RL_DAMAGED(job, "it has not one path for each file");
    return !r->genome_names.size ||
           index_texts(job, &r->genome_names, r->files.count, &r->genome_name_starts) ||
           RL_DAMAGED(job, "it has not one genome's name for each file");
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
    free(names->forms);
    free(names->table.slots);
    free(names->headers.slots);
    names->printable = names->searchable = false;
    names->shared = NULL;
    names->forms = NULL;
    names->shared_count = names->lengthened_count = 0;
    names->stems = (rl_stems){0};
    names->table = names->headers = (rl_name_table){0};
}

void rl_records_drop_texts(runlap_records *records) {
    rl_blob_free(&records->headers);
    rl_blob_free(&records->paths);
    rl_blob_free(&records->genome_names);
    rl_array_free(&records->header_starts);
    rl_array_free(&records->path_starts);
    rl_array_free(&records->genome_name_starts);
}

void rl_records_clear(runlap_records *records) {
    rl_records_drop_texts(records);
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
    return (const char *)records->paths.bytes + rl_get(records->path_starts, file);
}

const char *rl_given_genome(const runlap_records *records, uint64_t file) {
    const char *names = (const char *)records->genome_names.bytes;
    return records->genome_names.size ? names + rl_get(records->genome_name_starts, file) : "";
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

bool rl_append_escaped(rl_job *job, rl_bytes *out, const char *name, uint64_t length) {
    if (!RL_RESERVE(job, out, 3 * length))
        return false;
    out->count += rl_escape_name(name, length, out->items + out->count, 3 * length);
    return true;
}

bool rl_append_field(rl_job *job, rl_bytes *out, const char *text) {
    if (!RL_RESERVE(job, out, 3 * strlen(text)))
        return false;
    for (; *text; text++) {
        out->items[out->count] = ' ';
        out->count += *text == ' ' ? 1 : escape_byte(*text, out->items + out->count);
    }
    return true;
}

/* A name before it is escaped. */
typedef struct own_name {
    const char *bytes;
    uint64_t length;
    bool plain; /* it needs no escapes */
    uint8_t digits[RL_DECIMAL_ROOM];
    uint8_t tail[RL_NAME_FORMS + RL_DECIMAL_ROOM]; /* ~ and a number, or nothing */
    uint64_t tail_length;
} own_name;

static void find_own_name(const char *header, uint64_t number, own_name *name) {
    uint64_t plain = 0;
    while (is_plain(header[plain]))
        plain++;
    name->bytes = header;
    name->tail_length = 0;
    name->length = plain;
    if (header[plain] && header[plain] != ' ')
        name->length += rl_name_length(header + plain);
    name->plain = name->length == plain;
    if (!name->length) {
        name->bytes = (const char *)name->digits;
        name->length = (uint64_t)(rl_decimal(name->digits, number) - name->digits);
    }
}

static void find_record_name(const runlap_records *records, uint64_t record, own_name *name) {
    const char *header = runlap_records_header(records, record);
    const unsigned form = records->names.forms ? records->names.forms[record] : RL_FIRST_WORD;
    find_own_name(header, record, name);
    if (form != RL_FIRST_WORD && *header) {
        name->bytes = header;
        name->length = strlen(header);
        name->plain = false;
    }
    if (form >= RL_NUMBERED_HEADER) {
        memset(name->tail, '~', RL_NAME_FORMS);
        name->tail_length = (uint64_t)(rl_decimal(name->tail + form - 1, record) - name->tail);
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
    own_name own;
    find_record_name(records, record, &own);
    const runlap_string parts[] = {printed_stem(records, record),
                                   {own.bytes, own.length},
                                   {(const char *)own.tail, own.tail_length}};
    uint64_t length = 0;
    for (unsigned i = 0; i < 3; i++) /* escaping leaves the first and the last as they are */
        length += rl_escape_name(parts[i].bytes, parts[i].length,
                                 length < size ? (uint8_t *)buffer + length : NULL,
                                 size - rl_min(length, size));
    if (size)
        buffer[rl_min(length, size - 1)] = 0;
    return length;
}

static bool append_own(rl_job *job, rl_bytes *out, const own_name *own) {
    return own->plain ? rl_bytes_append(job, out, own->bytes, own->length)
                      : rl_append_escaped(job, out, own->bytes, own->length);
}

bool rl_append_name(rl_job *job, rl_bytes *out, const char *header, uint64_t number) {
    own_name own;
    find_own_name(header, number, &own);
    return append_own(job, out, &own);
}

bool rl_append_own_name(rl_job *job, rl_bytes *out, const runlap_records *records,
                        uint64_t record) {
    own_name own;
    find_record_name(records, record, &own);
    return append_own(job, out, &own);
}

bool rl_append_record_name(rl_job *job, rl_bytes *out, const runlap_records *records,
                           uint64_t record) {
    const runlap_string stem = printed_stem(records, record);
    own_name own;
    find_record_name(records, record, &own);
    if (stem.length && !rl_bytes_append(job, out, stem.bytes, stem.length))
        return false;
    return append_own(job, out, &own) &&
           (!own.tail_length || rl_bytes_append(job, out, own.tail, own.tail_length));
}

bool rl_record_is_called(const runlap_records *records, uint64_t record, const uint8_t *name,
                         uint64_t length) {
    const runlap_string stem = printed_stem(records, record);
    uint64_t at = stem.length;
    own_name own;
    find_record_name(records, record, &own);
    if (length < at + own.tail_length || memcmp(name, stem.bytes, at) != 0)
        return false;
    length -= own.tail_length;
    if (own.tail_length && memcmp(name + length, own.tail, own.tail_length) != 0)
        return false;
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

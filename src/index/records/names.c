/* The hash table of names, which finds both the names that files share and the record of a name.
 *
 * It is filled once with the records' own names. If no two files share one, that is the table for
 * looking up too. Otherwise it is filled again with the printed names, and again each time that
 * names which are still equal have been made longer. A second table finds whole headers. */
#include "index/records/names.h"
#include "io/decimal.h"

#include <stdio.h>
#include <xxhash.h>

/* A slot is 0 if it is free. Otherwise:
 *   Bits 63..50: the same bits of the name's hash, which spare most looks at other headers.
 *   Bit  49:     several records have the name.
 *   Bits 48..0:  1 + the first record that has it. */
#define SLOT_SEVERAL (UINT64_C(1) << 49)

static uint64_t slot_record(uint64_t slot) {
    return (slot & (SLOT_SEVERAL - 1)) - 1;
}

static uint64_t slot_tag(uint64_t slot_or_hash) {
    return slot_or_hash >> 50 << 50;
}

/* So many names are hashed, and their slots prefetched, before the first of them is entered. */
#define NAME_BATCH 32

static bool has_key(const runlap_records *records, const rl_name_table *table, uint64_t record,
                    const uint8_t *key, uint64_t length) {
    if (!table->of_headers)
        return rl_record_is_called(records, record, key, length);
    const char *header = runlap_records_header(records, record);
    return strlen(header) == length && memcmp(header, key, length) == 0;
}

/* Appends what the table finds the record by, which is nothing if it leaves the record out. */
static bool append_key(rl_job *job, rl_bytes *out, const runlap_records *records,
                       const rl_name_table *table, uint64_t record) {
    if (!table->of_headers)
        return rl_append_record_name(job, out, records, record);
    const char *header = runlap_records_header(records, record);
    return rl_bytes_append(job, out, header, header[rl_name_length(header)] ? strlen(header) : 0);
}

/* The slot that has this printed name, or the free one where it would go. */
static uint64_t *name_slot(const runlap_records *records, const rl_name_table *table,
                           const uint8_t *name, uint64_t length, uint64_t hash) {
    for (uint64_t at = hash;; at++) {
        uint64_t *slot = &table->slots[at & table->mask];
        if (!*slot || (slot_tag(*slot) == slot_tag(hash) &&
                       has_key(records, table, slot_record(*slot), name, length)))
            return slot;
    }
}

static uint64_t look_up(const runlap_records *records, const rl_name_table *table,
                        const uint8_t *name, uint64_t length) {
    return *name_slot(records, table, name, length, XXH3_64bits(name, length));
}

typedef struct table_filler {
    const runlap_records *records;
    rl_name_table *table;
    rl_bytes batch;   /* the names of one batch, end to end */
    uint64_t *shared; /* unless NULL, gets a bit for each record whose name another file has */
} table_filler;

static void set_bit(uint64_t *bits, uint64_t at) {
    bits[at / 64] |= UINT64_C(1) << at % 64;
}

static bool enter_batch(rl_job *job, table_filler *f, uint64_t first, uint64_t count,
                        uint64_t file_start) {
    rl_name_table *table = f->table;
    uint64_t starts[NAME_BATCH + 1] = {0}, hashes[NAME_BATCH];
    f->batch.count = 0;
    if (!RL_RESERVE(job, &f->batch, 1)) /* all its names may be empty */
        return false;
    for (uint64_t i = 0; i < count; i++) {
        if (!append_key(job, &f->batch, f->records, table, first + i))
            return false;
        starts[i + 1] = f->batch.count;
    }
    for (uint64_t i = 0; i < count; i++) {
        hashes[i] = XXH3_64bits(f->batch.items + starts[i], starts[i + 1] - starts[i]);
        __builtin_prefetch(&table->slots[hashes[i] & table->mask]);
    }
    for (uint64_t i = 0; i < count; i++) {
        if (starts[i + 1] == starts[i])
            continue;
        uint64_t *slot = name_slot(f->records, table, f->batch.items + starts[i],
                                   starts[i + 1] - starts[i], hashes[i]);
        if (!*slot) {
            *slot = slot_tag(hashes[i]) | (first + i + 1);
            continue;
        }
        if (f->shared && slot_record(*slot) < file_start) {
            set_bit(f->shared, slot_record(*slot));
            set_bit(f->shared, first + i);
        }
        table->repeats++;
        *slot |= SLOT_SEVERAL;
    }
    return true;
}

static bool fill_table(rl_job *job, table_filler f) {
    const rl_partition *files = &f.records->files;
    const uint64_t count = f.records->count;
    free(f.table->slots);
    *f.table = (rl_name_table){.mask = rl_mask(rl_width(count + count / 2)),
                               .of_headers = f.table->of_headers};
    bool ok = RL_NEW_ZERO(job, f.table->slots, f.table->mask + 1);
    for (uint64_t file = 0; ok && file < files->count; file++) {
        const uint64_t start = rl_get(files->starts, file), end = rl_get(files->starts, file + 1);
        for (uint64_t first = start; ok && first < end; first += NAME_BATCH)
            ok = enter_batch(job, &f, first, rl_min(NAME_BATCH, end - first), start);
    }
    free(f.batch.items);
    return ok;
}

/* Marks each file whose STEM#name for a shared name is the own name of some record. */
static void find_taken_stems(const runlap_records *records, const uint64_t *shared, rl_bytes name,
                             uint8_t *numbered) {
    const rl_names *names = &records->names;
    const uint64_t *starts = names->stems.starts.items;
    for (uint64_t cut = 1; cut < name.count; cut++) {
        if (name.items[cut - 1] != '#')
            continue;
        const uint64_t slot = look_up(records, &names->table, name.items + cut, name.count - cut);
        if (!slot || !rl_has_bit(shared, slot_record(slot)))
            continue;
        for (uint64_t file = 0; file < records->files.count; file++)
            numbered[file] |= starts[file + 1] - starts[file] == cut &&
                              !memcmp(names->stems.bytes.items + starts[file], name.items, cut);
    }
}

/* Looks again at each record that is not marked as shared, for two cases. A record that repeats a
 * name within the first file to use it was entered before that name was known to be shared, so it
 * is marked here. A record whose own name is kim#chrM keeps that name, so if the file kim would
 * print its chrM the same way, that file's stem gets a number. */
static bool finish_sharing(rl_job *job, runlap_records *records, uint64_t *shared,
                           uint8_t *numbered) {
    rl_names *names = &records->names;
    rl_bytes name = {0};
    for (uint64_t record = 0; record < records->count; record++) {
        if (!rl_has_bit(shared, record)) {
            name.count = 0;
            if (!rl_append_record_name(job, &name, records, record))
                break;
            const uint64_t slot = look_up(records, &names->table, name.items, name.count);
            if (slot && rl_has_bit(shared, slot_record(slot)))
                set_bit(shared, record);
            else
                find_taken_stems(records, shared, name, numbered);
        }
        if (rl_has_bit(shared, record) && !names->shared_count++)
            names->first_shared = record;
    }
    free(name.items);
    return rl_job_ok(job) && rl_stems_make(job, records, numbered, &names->stems);
}

/* Fills the table with the names, and finds those that need a stem. */
static bool find_shared(rl_job *job, runlap_records *records) {
    rl_names *names = &records->names;
    const uint64_t words = records->count / 64 + 1;
    uint64_t *shared = NULL, any = 0;
    uint8_t *numbered = NULL;
    bool ok = RL_NEW_ZERO(job, shared, words) && RL_NEW_ZERO(job, numbered, records->files.count);
    ok = ok && rl_stems_make(job, records, numbered, &names->stems);
    const table_filler filler = {.records = records, .table = &names->table, .shared = shared};
    ok = ok && fill_table(job, filler);
    for (uint64_t i = 0; ok && i < words; i++)
        any |= shared[i];
    if (any) {
        ok = finish_sharing(job, records, shared, numbered);
        names->shared = shared;
        ok = ok && fill_table(job, (table_filler){.records = records, .table = &names->table});
    } else {
        free(shared);
    }
    free(numbered);
    return ok;
}

/* Gives `form` to each record that has the form before it, and a name that another has too. Names
 * change only once all have been looked up. */
static bool lengthen_equal_names(rl_job *job, runlap_records *records, uint8_t form) {
    rl_names *names = &records->names;
    rl_bytes name = {0};
    uint8_t *forms;
    bool ok = RL_NEW(job, forms, records->count);
    for (uint64_t record = 0; ok && record < records->count; record++) {
        name.count = 0;
        forms[record] = names->forms ? names->forms[record] : RL_FIRST_WORD;
        ok = rl_append_record_name(job, &name, records, record);
        if (!ok || forms[record] + 1 != form ||
            !(look_up(records, &names->table, name.items, name.count) & SLOT_SEVERAL))
            continue;
        forms[record] = form;
        if (form == RL_WHOLE_HEADER && !names->lengthened_count++)
            names->first_lengthened = record;
    }
    free(name.items);
    free(names->forms);
    names->forms = forms;
    return ok && fill_table(job, (table_filler){.records = records, .table = &names->table});
}

static bool make_printable(rl_job *job, runlap_records *records) {
    bool ok = find_shared(job, records);
    for (unsigned form = RL_WHOLE_HEADER; form < RL_NAME_FORMS; form++)
        ok = ok &&
             (!records->names.table.repeats || lengthen_equal_names(job, records, (uint8_t)form));
    if (!ok)
        rl_names_forget(&records->names);
    return ok;
}

static bool make_searchable(rl_job *job, runlap_records *records) {
    records->names.headers.of_headers = true;
    return fill_table(job, (table_filler){.records = records, .table = &records->names.headers});
}

static bool need_names(rl_job *job, runlap_records *records, bool search) {
    rl_names *names = &records->names;
    if (!records->headers.size)
        return true;
    pthread_mutex_lock(&names->lock);
    if (!names->printable)
        names->printable = make_printable(job, records);
    if (search && names->printable && !names->searchable)
        names->searchable = make_searchable(job, records);
    const bool ok = search ? names->searchable : names->printable;
    pthread_mutex_unlock(&names->lock);
    return ok;
}

bool rl_names_need_printing(rl_job *job, runlap_records *records) {
    return need_names(job, records, false);
}

bool rl_names_need_search(rl_job *job, runlap_records *records) {
    return need_names(job, records, true);
}

/* STEM#name also finds a record whose name no other file has, so that scripts need not know which
 * names are shared. */
static uint64_t look_up_with_stem(const runlap_records *records, const uint8_t *name,
                                  uint64_t length) {
    for (uint64_t cut = 1; cut < rl_min(length, RL_LONGEST_ESCAPED); cut++) {
        if (name[cut - 1] != '#')
            continue;
        const uint64_t slot = look_up(records, &records->names.table, name + cut, length - cut);
        if (!slot || rl_record_is_shared(records, slot_record(slot)))
            continue;
        const runlap_string stem = rl_record_stem(records, slot_record(slot));
        if (stem.length == cut && memcmp(stem.bytes, name, cut) == 0)
            return slot;
    }
    return 0;
}

unsigned rl_names_find(const runlap_records *records, const char *name, uint64_t length,
                       uint64_t *record) {
    if (!records->headers.size) {
        const char *end = name;
        return rl_parse_decimal(&end, false, record) && end == name + length &&
               *record < records->count;
    }
    uint8_t escaped[RL_LONGEST_ESCAPED];
    const uint64_t size = rl_escape_name(name, length, escaped, sizeof escaped);
    const uint8_t *printed = size == length ? (const uint8_t *)name : escaped;
    const bool fits = size == length || size <= sizeof escaped;
    uint64_t slot = fits ? look_up(records, &records->names.table, printed, size) : 0;
    if (!slot && fits)
        slot = look_up_with_stem(records, printed, size);
    if (!slot && size != length)
        slot = look_up(records, &records->names.headers, (const uint8_t *)name, length);
    *record = slot_record(slot);
    return !slot ? 0 : slot & SLOT_SEVERAL ? 2 : 1;
}

/* Whether the record has a longer name, as others share this first word or this whole header. */
static bool shares_name(const runlap_records *records, uint64_t record, const char *name,
                        uint64_t length) {
    const char *header = runlap_records_header(records, record);
    return (rl_name_length(header) == length || strlen(header) == length) &&
           memcmp(header, name, length) == 0 &&
           !rl_record_is_called(records, record, (const uint8_t *)name, length);
}

/* The first record whose header, or else whose file's path, holds the text; or their count. */
static uint64_t record_like(const runlap_records *records, const char *text, uint64_t length) {
    for (unsigned in_path = 0; length >= 3 && in_path < 2; in_path++) {
        for (uint64_t record = 0; record < records->count; record++) {
            const char *within =
                in_path ? runlap_records_path(records, runlap_records_file(records, record))
                        : runlap_records_header(records, record);
            if (within && memmem(within, strlen(within), text, length))
                return record;
        }
    }
    return records->count;
}

void rl_names_explain(const runlap_records *records, const char *name, uint64_t length, char *text,
                      size_t size) {
    uint64_t record;
    for (record = 0; length && record < records->count; record++) {
        if (shares_name(records, record, name, length)) {
            char example[200];
            (void)runlap_records_name(records, record, example, sizeof example);
            (void)snprintf(text, size, "several %s have this name; say which, as in '%s'",
                           rl_record_is_shared(records, record) ? "files" : "records", example);
            return;
        }
    }
    if (rl_names_find(records, name, length, &record)) {
        (void)snprintf(text, size, "several records have this name");
        return;
    }
    char like[200] = "";
    record = record_like(records, name, length);
    if (record < records->count)
        (void)runlap_records_name(records, record, like, sizeof like);
    (void)snprintf(text, size, "no record has this name%s%s%s", *like ? "; the nearest is '" : "",
                   like, *like ? "'" : "");
}

bool rl_names_remark_on_shared(rl_job *job, runlap_records *records) {
    char name[200];
    if (!job->options.warning || !rl_names_need_printing(job, records))
        return rl_job_ok(job);
    if (!records->names.shared_count)
        return true;
    (void)runlap_records_name(records, records->names.first_shared, name, sizeof name);
    rl_warn(job,
            "records whose name is in several files go by STEM#name: %" PRIu64
            " in all, the first '%s'",
            records->names.shared_count, name);
    return true;
}

/* Makes an index of another tool's BWT.
 *
 * Such a file has the runs, but no names, and seldom says whether it is DNA or has both strands.
 * Names and lengths may stand beside it in FILE.len.gz, one line for each record. A list of 3
 * records beside a BWT of 6 strings of ACGTN thus means DNA on both strands. Names and strands are
 * only used if the strings still seem to be in their records' order, which order.c tests. */
#include "index/open/form.h"
#include "index/open/open.h"

#include <limits.h>
#include <unistd.h>

#define SORTED "its strings are sorted, as by ropebwt3 build -s or -r"
#define IF_BY_CHANCE "; if that was their input order, say so with `input_order`"

/* What FILE.len.gz lists. */
typedef struct name_list {
    char path[PATH_MAX];
    bool found;
    rl_bytes names;
    rl_words lengths;
} name_list;

static bool read_name_list(rl_job *job, const char *path, name_list *list) {
    const char *subject = job->subject;
    list->found = strcmp(path, "-") != 0 &&
                  runlap_companion_path(path, 0, list->path, sizeof list->path) &&
                  access(list->path, F_OK) == 0;
    job->subject = list->path;
    const bool ok = !list->found || rl_read_names(job, list->path, &list->names, &list->lengths);
    job->subject = subject;
    return ok;
}

/* The first string whose length differs from the list's, or the number of strings if none does. */
static uint64_t first_misfit(const runlap_index *index, const name_list *list) {
    uint64_t k = 0;
    while (k < index->bwt.strings.count &&
           list->lengths.items[k / rl_strands(index)] == rl_string_length(&index->bwt, k))
        k++;
    return k;
}

static bool check_name_count(rl_job *job, const runlap_index *index, const name_list *list) {
    if (list->lengths.count * rl_strands(index) == index->bwt.strings.count)
        return true;
    job->subject = list->path;
    return RL_BAD_DATA(job,
                       "it lists %" PRIu64 " records, but the BWT has %" PRIu64 " strings; "
                       "mend it or move it away",
                       list->lengths.count, index->bwt.strings.count);
}

static bool take_names(rl_job *job, runlap_index *index, name_list *list) {
    const uint64_t k = first_misfit(index, list), record = k / rl_strands(index);
    if (k < index->bwt.strings.count) {
        job->subject = list->path;
        return RL_BAD_DATA(job,
                           "it gives record %" PRIu64 " the length %" PRIu64 ", but in the BWT "
                           "that has %" PRIu64 "; mend it or move it away",
                           record, list->lengths.items[record], rl_string_length(&index->bwt, k));
    }
    index->records.headers = (rl_blob){.bytes = list->names.items, .size = list->names.count};
    list->names = (rl_bytes){0};
    index->text_format = RUNLAP_TEXT_FASTA;
    return true;
}

/* Sets `*lost` if the strings may not stand where their names and strands would put them. */
static bool judge_order(rl_job *job, const runlap_index *index, const name_list *list,
                        rl_stated_order stated, bool *lost) {
    rl_string_order order;
    *lost = stated == RL_ORDER_CHANGED;
    if (stated != RL_ORDER_UNSTATED)
        return true;
    if (!rl_examine_order(job, &index->bwt, &order))
        return false;
    if (!order.sorted)
        return true;
    if (!index->both_strands) {
        *lost = !order.told_by_length || first_misfit(index, list) < index->bwt.strings.count;
    } else if (index->bwt.strings.count > 2) {
        *lost = true;
    } else if (rl_looks_two_stranded(&index->bwt)) {
        /* Two strands are nearly always in one of the orders, so that is no evidence. */
        rl_warn(job, "its first string is taken as the forward strand, which is wrong only if "
                     "ropebwt3 build -s or -r swapped the two; `input_order` says that it did not");
    }
    return true;
}

static bool take_names_and_strands(rl_job *job, runlap_index *index, name_list *list,
                                   rl_stated_order stated) {
    const bool asked_for_strands = index->both_strands;
    const char *way_out = stated == RL_ORDER_CHANGED ? "" : IF_BY_CHANCE;
    bool lost;
    if (!list->found && !asked_for_strands)
        return true;
    index->both_strands |= index->dna && 2 * list->lengths.count == index->bwt.strings.count;
    if (list->found && stated != RL_ORDER_CHANGED && !check_name_count(job, index, list))
        return false;
    if (!judge_order(job, index, list, stated, &lost))
        return false;
    if (!lost)
        return (!list->found || take_names(job, index, list)) &&
               (!index->both_strands || rl_check_strands(job, &index->bwt));
    if (asked_for_strands)
        return RL_BAD_DATA(job,
                           SORTED ", so their strands are lost; leave out `both_strands`, and "
                                  "search with `forward_only`%s",
                           way_out);
    rl_warn(job, SORTED ", so they go by their numbers and the names in %s are not used%s%s",
            list->path,
            index->both_strands ? "; search with `forward_only`, or each hit is found twice" : "",
            way_out);
    index->both_strands = false;
    return true;
}

/* All records come from one file, the BWT's. */
static bool import_records(rl_job *job, runlap_index *index, const char *path) {
    runlap_records *records = &index->records;
    records->count = index->bwt.strings.count / rl_strands(index);
    records->paths =
        (rl_blob){.bytes = (uint8_t *)rl_concat(job, path, ""), .size = strlen(path) + 1};
    const rl_words starts = {.items = (uint64_t[]){0}, .count = 1};
    return records->paths.bytes && rl_records_set_files(job, records, &starts) &&
           rl_records_index(job, records);
}

/* The first letter that DNA cannot have, or -1. `ropebwt3 fa2line` writes X for N, so that tools
 * that sort by value put it after T. */
static int foreign_letter(const runlap_bwt *bwt) {
    const char *letters = runlap_bwt_symbol(bwt, 'N') < 0 ? "ACGTX" : "ACGTN";
    for (uint64_t symbol = 1; symbol < bwt->symbols; symbol++)
        if (!bwt->letters[symbol] || !strchr(letters, bwt->letters[symbol]))
            return bwt->letters[symbol];
    return -1;
}

static bool take_alphabet(rl_job *job, runlap_index *index, runlap_alphabet asked, bool stated_dna,
                          const name_list *list) {
    runlap_bwt *bwt = &index->bwt;
    const int foreign = foreign_letter(bwt), x = runlap_bwt_symbol(bwt, 'X');
    const bool names_two_strands = foreign < 0 && 2 * list->lengths.count == bwt->strings.count;
    index->dna = asked ? asked == RUNLAP_ALPHABET_DNA : stated_dna || names_two_strands;
    if (index->dna && foreign >= 0)
        return RL_BAD_DATA(job, "it is not DNA: it has byte 0x%02X", (unsigned)foreign);
    if (index->dna && x > 0)
        bwt->letters[x] = index->whole->letters[x] = 'N';
    return true;
}

bool rl_import_bwt(rl_job *job, runlap_index *index, const char *path, rl_input *input,
                   const rl_source *source) {
    rl_imported imported = {.forecast = rl_index_forecast(index)};
    name_list list = {0};
    rl_stage(job, "reading");
    index->split = source->split;
    index->both_strands = source->given.both_strands;
    index->form = source->given.form;
    rl_index_expect_runs(index, &imported.runs, &imported.letters);
    bool ok = source->format->read(job, input, &imported) &&
              rl_index_take_runs(job, index, &imported.runs, &imported.letters);
    rl_runs_free(&imported.runs);
    index->text_format = imported.dna || imported.lines || index->bwt.strings.count > 1
                             ? RUNLAP_TEXT_LINES
                             : RUNLAP_TEXT_RAW;
    if (imported.order == RL_ORDER_UNSTATED && source->given.input_order)
        imported.order = RL_ORDER_INPUT;
    ok = ok && read_name_list(job, path, &list);
    ok = ok && take_alphabet(job, index, source->given.alphabet, imported.dna, &list);
    ok = ok && take_names_and_strands(job, index, &list, imported.order);
    job->subject = index->name;
    free(list.names.items);
    free(list.lengths.items);
    return ok && import_records(job, index, path);
}

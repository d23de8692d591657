#include "query/lift/lines.h"

#include "io/decimal.h"

/* For the numbers, the names and the state of a line. */
#define USUAL_BYTES 100

/* After a failure nothing more is put, so only the end checks the job. */
typedef struct pen {
    rl_job *job;
    rl_bytes *out;
    bool ok;
} pen;

static void put_string(pen *p, runlap_string string) {
    p->ok = p->ok && rl_bytes_append(p->job, p->out, string.bytes, string.length);
}

RL_INLINE void put(pen *p, const char *text) {
    put_string(p, (runlap_string){.bytes = text, .length = strlen(text)});
}

static void put_number(pen *p, const char *before, uint64_t number) {
    put(p, before);
    p->ok = p->ok && RL_RESERVE(p->job, p->out, RL_DECIMAL_ROOM);
    if (p->ok)
        p->out->count =
            (uint64_t)(rl_decimal(p->out->items + p->out->count, number) - p->out->items);
}

static void put_column(pen *p, runlap_string string) {
    put(p, string.length ? "\t" : "\t*");
    put_string(p, string);
}

uint64_t rl_entry_count(const rl_lift_format *format, const rl_answer *a) {
    if (!format->alleles)
        return a->copies.count;
    return format->by_genome ? a->genomes.to - a->genomes.from : a->groups.count;
}

uint64_t rl_longest_entry(const rl_lift_format *format, const rl_answer *a) {
    return USUAL_BYTES + a->name.count + (format->alleles ? 2 * a->alleles.query.count : 0);
}

static void put_copy(pen *p, const rl_collection *c, runlap_copy copy) {
    p->ok = p->ok && rl_append_record_name(p->job, p->out, &c->search->index->records, copy.record);
    put_number(p, "\t", copy.from);
    put_number(p, "\t", copy.to);
    put_column(p, copy.name);
    put_number(p, "\t", rl_min(copy.edits, RL_COPY_EDITS));
    put(p, copy.reverse ? "\t-" : "\t+");
    put_column(p, rl_genome_name(c->genomes, copy.genome));
    put(p, "\t");
    put(p, runlap_copy_state_name(copy.state));
    put(p, "\n");
}

/* `genome` is NULL for a line of all that have the allele. */
static void put_allele_line(pen *p, const runlap_allele *allele, const runlap_string *genome) {
    put_string(p, allele->name);
    if (genome)
        put_column(p, *genome);
    else
        put_number(p, "\t", allele->genome_count);
    put(p, "\t");
    put(p, runlap_copy_state_name(allele->state));
    if (allele->state == RUNLAP_COPY_ABSENT)
        put(p, "\t*");
    else
        put_number(p, "\t", allele->edits);
    put_column(p, allele->differences);
    if (!genome)
        put_column(p, allele->letters);
    put(p, "\n");
}

/* A record is named after the query, and its genome or its rank. */
static void put_allele_record(pen *p, const runlap_allele *allele, const runlap_string *genome,
                              uint64_t rank) {
    put(p, ">");
    put_string(p, allele->name);
    if (genome) {
        put(p, "|");
        put_string(p, *genome);
    } else {
        put_number(p, "|", rank);
        put_number(p, " genomes=", allele->genome_count);
    }
    put(p, " state=");
    put(p, runlap_copy_state_name(allele->state));
    put_number(p, " edits=", allele->edits);
    put(p, "\n");
    put_string(p, allele->letters);
    put(p, "\n");
}

bool rl_append_entries(rl_job *job, const rl_lift_format *format, const rl_answer *a,
                       runlap_range entries, rl_bytes *out) {
    pen p = {.job = job, .out = out, .ok = true};
    rl_bytes letters = {0}, differences = {0};
    runlap_allele allele = {0};
    for (uint64_t i = entries.from, spelled = UINT64_MAX; p.ok && i < entries.to; i++) {
        if (!format->alleles) {
            put_copy(&p, format->collection, rl_public_copy(format->collection, a, i));
            continue;
        }
        const uint64_t group = format->by_genome ? a->group_of.items[i] : i;
        runlap_string genome = {0};
        if (format->by_genome)
            genome = rl_genome_name(format->collection->genomes, a->genomes.from + i);
        if (group != spelled && !rl_public_allele(job, a, group, &letters, &differences, &allele))
            break;
        spelled = group;
        if (!format->fasta)
            put_allele_line(&p, &allele, format->by_genome ? &genome : NULL);
        else if (allele.state != RUNLAP_COPY_ABSENT)
            put_allele_record(&p, &allele, format->by_genome ? &genome : NULL, group + 1);
    }
    free(letters.items);
    free(differences.items);
    return rl_job_ok(job);
}

/* Finds the command and runs it. */
#include "cli.h"

#include <errno.h>
#include <stdlib.h>

static const struct {
    const char *task;
    const command_info *command; /* NULL in a task's heading */
} entries[] = {
#define TASK(heading) {.task = (heading)},
#define COMMAND(name) {.command = &name##_command},
#include "commands.h"
};
#define ENTRY_COUNT (sizeof entries / sizeof *entries)

static void print_overview(FILE *to) {
    (void)fputs("runlap: index many similar genomes, and search and compare them\n\n"
                "Usage: runlap COMMAND [OPTIONS] OPERANDS\n",
                to);
    for (size_t i = 0; i < ENTRY_COUNT; i++) {
        const command_info *command = entries[i].command;
        if (command)
            (void)fprintf(to, "  %-8s  %s\n", command->name, command->summary);
        else
            (void)fprintf(to, "\n%s:\n", entries[i].task);
    }
    (void)fputs("\nA SOURCE is a runlap index or another tool's BWT file; - is standard input.\n"
                "'runlap COMMAND --help' has the options, and 'runlap --version' the version.\n\n"
                "Examples:\n"
                "  runlap build -o genomes.runlap genomes.fa.gz\n"
                "  runlap sa --format u40 -o sa.bin genomes.runlap\n"
                "  runlap locate -p GATTACA genomes.runlap\n",
                to);
}

static bool take_common_options(call *c) {
    int alphabet = RUNLAP_ALPHABET_DEFAULT, genomes = RUNLAP_GENOMES_DEFAULT;
    c->options = RUNLAP_INIT(runlap_options);
    c->input = RUNLAP_INIT(runlap_input);
    if (!number_option(c, "--threads", 1, RUNLAP_MAX_THREADS, &c->options.threads))
        return false;
    if (!memory_option(c, &c->options.memory))
        return false;
    if (!choice_option(c, "--alphabet", "dna|bytes", RUNLAP_ALPHABET_DNA, &alphabet))
        return false;
    if (!choice_option(c, "--genomes", "file|record|pansn", RUNLAP_GENOMES_FILE, &genomes))
        return false;
    c->input.genomes = (runlap_genome_rule)genomes;
    c->input.alphabet = (runlap_alphabet)alphabet;
    c->input.format = given(c, "--from");
    c->input.both_strands = given(c, "--both-strands") != NULL;
    c->input.input_order = given(c, "--input-order") != NULL;
    c->input.map = given(c, "--map") != NULL;
    c->input.form = given(c, "--compact") ? RUNLAP_FORM_COMPACT : RUNLAP_FORM_DEFAULT;
    start_messages(c);
    hold_signals(true); /* the sampling thread must not take a signal that this one holds */
    start_timings(c);
    hold_signals(false);
    return runlap_kernel() ||
           BAD_USAGE(c, "RUNLAP_KERNEL=%s is not a kernel that this CPU runs; try portable",
                     getenv("RUNLAP_KERNEL"));
}

static void run_command(call *c, int count, char **arguments) {
    if (!parse_arguments(c, count, arguments))
        return;
    if (given(c, "--help")) {
        print_help(c->command);
        return;
    }
    catch_signals();
    const bool done = take_common_options(c) && c->command->run(c);
    (void)close_outputs(c, done);
    clear_progress();
    print_timings(c);
}

int main(int count, char **arguments) {
    call c = {0};
    reserve_standard_descriptors();
    const char *first = count > 1 ? arguments[1] : "";
    bool help = !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");
    const char *name = help && count > 2 ? arguments[2] : first;
    for (size_t i = 0; i < ENTRY_COUNT; i++)
        if (entries[i].command && strcmp(entries[i].command->name, name) == 0)
            c.command = entries[i].command;
    if (c.command && help) {
        print_help(c.command);
    } else if (c.command) {
        run_command(&c, count - 2, arguments + 2);
    } else if (!strcmp(first, "--version") || !strcmp(first, "-V")) {
        (void)printf("runlap %s\n", runlap_version());
    } else if (help || count < 2) {
        print_overview(help ? stdout : stderr);
        c.status = help ? EXIT_DONE : EXIT_USAGE;
    } else {
        complain(&c, EXIT_USAGE, "there is no command '%s'", first);
    }
    if (fflush(stdout) != 0)
        complain(&c, EXIT_DATA, "standard output: cannot write: %s", strerror(errno));
    runlap_search_free(c.search);
    runlap_index_free(c.index);
    free((void *)c.operands);
    free(c.patterns);
    free(c.given);
    return c.status;
}

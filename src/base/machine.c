/* Linux keeps a process's limits in a folder for each control group that it is in. A group is also
 * bound by those above it, so the limit that counts is the tightest on the way up.
 *
 * /proc/self/cgroup names the groups, and /proc/self/mountinfo tells where they can be seen. With
 * the group /job/step, and the group /job mounted at /sys/fs/cgroup as in a container, the folders
 * are /sys/fs/cgroup/step and /sys/fs/cgroup. Version 1 has a tree for each controller, and version
 * 2 one for all. A file that is missing, or says "max" or -1, sets no limit. */
#include "base/machine.h"

#include "base/bits.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define NO_LIMIT UINT64_MAX
#define MACHINE_LINE 4096
/* Below this a stream's own buffers do not fit, and nothing is gained by asking for less. */
#define LEAST_DEFAULT_MEMORY UINT64_C(16000000)

static FILE *open_below(const char *folder, const char *name) {
    char path[MACHINE_LINE];
    if ((size_t)snprintf(path, sizeof path, "%s/%s", folder, name) >= sizeof path)
        return NULL;
    return fopen(path, "re");
}

/* Number `which`, from 0, after `key` on the first line of a file that starts with that key. */
static uint64_t number_in_file(const char *folder, const char *name, const char *key,
                               unsigned which) {
    FILE *file = open_below(folder, name);
    char line[256], *at = NULL;
    if (!file)
        return NO_LIMIT;
    while (!at && fgets(line, sizeof line, file))
        at = strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
    (void)fclose(file);
    for (; at; which--) {
        at += strspn(at, " \t");
        if (*at < '0' || *at > '9')
            break;
        const uint64_t number = strtoull(at, &at, 10);
        if (!which)
            return number;
    }
    return NO_LIMIT;
}

static void apply_cpu_quota(rl_machine *machine, const char *folder, bool v2) {
    const uint64_t quota = number_in_file(folder, v2 ? "cpu.max" : "cpu.cfs_quota_us", "", 0);
    if (quota == NO_LIMIT)
        return;
    const uint64_t period = number_in_file(folder, v2 ? "cpu.max" : "cpu.cfs_period_us", "", v2);
    if (period && period != NO_LIMIT)
        machine->cpus = rl_min(machine->cpus, rl_max(1, rl_ceil_div(quota, period)));
}

static void apply_memory_limit(rl_machine *machine, const char *folder, bool v2) {
    uint64_t limit = number_in_file(folder, v2 ? "memory.max" : "memory.limit_in_bytes", "", 0);
    if (v2) /* above this the group is throttled */
        limit = rl_min(limit, number_in_file(folder, "memory.high", "", 0));
    if (limit >= UINT64_C(1) << 62) /* version 1 writes "none" as nearly 2^63 */
        return;
    uint64_t used = number_in_file(folder, v2 ? "memory.current" : "memory.usage_in_bytes", "", 0);
    used = used == NO_LIMIT ? 0 : used;
    /* Cached files count as used, but the kernel gives them up when memory is wanted. */
    const char *const caches[2][2] = {{"total_inactive_file ", "total_active_file "},
                                      {"inactive_file ", "active_file "}};
    for (unsigned i = 0; i < 2; i++) {
        const uint64_t cached = number_in_file(folder, "memory.stat", caches[v2][i], 0);
        used -= cached == NO_LIMIT ? 0 : rl_min(used, cached);
    }
    machine->memory = rl_min(machine->memory, limit - rl_min(limit, used));
}

static bool comma_list_has(const char *list, const char *word) {
    for (size_t length;; list += length + 1) {
        length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
        if (!list[length])
            return false;
    }
}

/* The process's group in the tree of a controller; that of version 2 has the name "". Returns a
 * pointer into `line`, or NULL. */
static const char *own_cgroup(const char *root, const char *controller, char line[MACHINE_LINE]) {
    FILE *file = open_below(root, "proc/self/cgroup");
    const char *found = NULL;
    if (!file)
        return NULL;
    while (!found && fgets(line, MACHINE_LINE, file)) { /* number:controllers:group */
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = 0;
        group[strcspn(group, "\n")] = 0;
        found = comma_list_has(controllers, controller) ? group : NULL;
    }
    (void)fclose(file);
    return found;
}

/* Applies the limits of the process's group, and of all above it up to `top`, which is the group
 * that is mounted at `point`. */
static void climb_cgroups(rl_machine *machine, const char *root, const char *controller,
                          const char *top, const char *point) {
    char line[MACHINE_LINE], folder[MACHINE_LINE];
    const char *group = own_cgroup(root, controller, line);
    const size_t hidden = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (!group || strncmp(group, top, hidden) != 0 || (group[hidden] && group[hidden] != '/'))
        return;
    group += hidden + (strcmp(group + hidden, "/") == 0);
    if ((size_t)snprintf(folder, sizeof folder, "%s%s%s", root, point, group) >= sizeof folder)
        return;
    for (char *below = folder + strlen(root) + strlen(point), *slash = below; slash;) {
        if (strcmp(controller, "memory") != 0)
            apply_cpu_quota(machine, folder, !*controller);
        if (strcmp(controller, "cpu") != 0)
            apply_memory_limit(machine, folder, !*controller);
        slash = strrchr(below, '/');
        if (slash)
            *slash = 0;
    }
}

/* A line of mountinfo is: id parent device top point options... - type source controllers */
static void apply_mount(rl_machine *machine, const char *root, const char *line) {
    char top[1024], point[1024], type[16], controllers[256];
    const char *tail = strstr(line, " - cgroup");
    if (!tail || sscanf(line, "%*s %*s %*s %1023s %1023s", top, point) != 2 ||
        sscanf(tail, " - %15s %*s %255s", type, controllers) != 2)
        return;
    if (strcmp(type, "cgroup2") == 0)
        climb_cgroups(machine, root, "", top, point);
    if (comma_list_has(controllers, "cpu"))
        climb_cgroups(machine, root, "cpu", top, point);
    if (comma_list_has(controllers, "memory"))
        climb_cgroups(machine, root, "memory", top, point);
}

/* What `ulimit -v` leaves, which some schedulers set in place of a control group. */
static uint64_t address_space_left(const char *root) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return NO_LIMIT;
    const uint64_t kibibytes = number_in_file(root, "proc/self/status", "VmSize:", 0);
    return limit.rlim_cur - (kibibytes == NO_LIMIT ? 0 : rl_min(limit.rlim_cur, kibibytes << 10));
}

rl_machine rl_machine_at(const char *root) {
    const uint64_t kibibytes = number_in_file(root, "proc/meminfo", "MemAvailable:", 0);
    rl_machine machine = {.cpus = NO_LIMIT,
                          .memory = kibibytes == NO_LIMIT ? NO_LIMIT : kibibytes << 10};
    machine.memory = rl_min(machine.memory, address_space_left(root));
    FILE *mounts = open_below(root, "proc/self/mountinfo");
    char line[MACHINE_LINE];
    if (!mounts)
        return machine;
    while (fgets(line, sizeof line, mounts))
        apply_mount(&machine, root, line);
    (void)fclose(mounts);
    return machine;
}

/* The copy tables that make a stream fast take a few times the index. Half of what is left stays
 * for the caller, for the page cache, and for other processes that do the same sum. */
uint64_t rl_default_memory(rl_machine machine, uint64_t index_bytes) {
    const uint64_t wanted = rl_max(RL_USUAL_MEMORY, 4 * index_bytes);
    const uint64_t left = machine.memory - rl_min(machine.memory, index_bytes);
    return rl_max(LEAST_DEFAULT_MEMORY, rl_min(wanted, left / 2));
}

/* Preloaded into tests and all that they start, so that a program for ARM is run by qemu.
 * The kernel's binfmt_misc does the same, but for the whole machine, and containers lack it. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <unistd.h>

static char QEMU[] = "/usr/bin/qemu-aarch64";
static char SET_NAME[] = "-0";

static int is_for_arm(const char *path) {
    Elf64_Ehdr header;
    int file = access(path, X_OK) == 0 ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    if (file < 0) return 0;
    int is_whole = read(file, &header, sizeof header) == sizeof header;
    close(file);
    return is_whole && !memcmp(header.e_ident, ELFMAG, SELFMAG) && header.e_machine == EM_AARCH64;
}

static size_t count(char *const *arguments) {
    size_t len = 0;
    while (arguments[len]) len++;
    return len;
}

/* Defines NAME, to call the C library's function with `path` and `arguments` changed where qemu is
 * needed. It does not allocate, since it may run after a fork. */
#define THROUGH_QEMU(NAME, PARAMETERS, VALUES)                                  \
    static int(*real_##NAME) PARAMETERS;                                        \
    __attribute__((constructor)) static void find_##NAME(void) {                \
        real_##NAME = dlsym(RTLD_NEXT, #NAME);                                  \
    }                                                                           \
    int NAME PARAMETERS {                                                       \
        size_t len = count(arguments);                                          \
        char *longer[len + 4];                                                  \
        if (len > 0 && is_for_arm(path)) {                                      \
            char *front[] = {QEMU, SET_NAME, arguments[0], (char *)path};       \
            memcpy(longer, front, sizeof front);                                \
            memcpy(longer + 4, arguments + 1, len * sizeof *arguments);         \
            path = QEMU;                                                        \
            arguments = longer;                                                 \
        }                                                                       \
        return real_##NAME VALUES;                                              \
    }

#define SPAWN_PARAMETERS                                                        \
    (pid_t *child, const char *path, const posix_spawn_file_actions_t *actions, \
     const posix_spawnattr_t *attributes, char *const arguments[], char *const variables[])
#define SPAWN_VALUES (child, path, actions, attributes, arguments, variables)

THROUGH_QEMU(execv, (const char *path, char *const arguments[]), (path, arguments))
THROUGH_QEMU(execvp, (const char *path, char *const arguments[]), (path, arguments))
THROUGH_QEMU(execve, (const char *path, char *const arguments[], char *const variables[]),
             (path, arguments, variables))
THROUGH_QEMU(posix_spawn, SPAWN_PARAMETERS, SPAWN_VALUES)
THROUGH_QEMU(posix_spawnp, SPAWN_PARAMETERS, SPAWN_VALUES)

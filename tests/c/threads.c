// Eight threads that fit at once, or share the tasks of one fit, give the bytes that one thread gives.
#include <pthread.h>

#include "check.h"

enum { THREADS = 8 };

typedef struct {
    const example *runs;
    const tr_fit_options *options;
    object saved;
} own_fit;

static void *fit_alone(void *argument) {
    own_fit *job = argument;
    job->saved = save(finish(new_fit(job->runs, job->options)));
    return NULL;
}

static object shared_fit;
static size_t tasks_out;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t task_finished = PTHREAD_COND_INITIALIZER;

static void *run_tasks(void *unused) {
    tr_error error = {.size = sizeof error};
    tr_fit_info info = {.size = sizeof info};
    pthread_mutex_lock(&lock);
    OK(tr_fit_describe(shared_fit.memory, shared_fit.bytes, &info, &error));
    object task = new_object(info.task_bytes);
    for (;;) {
        bool taken;
        OK(tr_fit_take_task(shared_fit.memory, shared_fit.bytes, task.memory, task.bytes, &taken, &error));
        if (!taken && tasks_out == 0) break;
        if (!taken) {
            pthread_cond_wait(&task_finished, &lock);
            continue;
        }
        tasks_out++;
        pthread_mutex_unlock(&lock);
        OK(tr_task_run(task.memory, task.bytes, &error));
        pthread_mutex_lock(&lock);
        OK(tr_fit_finish_task(shared_fit.memory, shared_fit.bytes, task.memory, task.bytes, &error));
        tasks_out--;
        pthread_cond_broadcast(&task_finished);
    }
    OK(tr_fit_describe(shared_fit.memory, shared_fit.bytes, &info, &error));
    CHECK(info.model_bytes > 0 && info.progress == 1);
    pthread_mutex_unlock(&lock);
    free(task.memory);
    return unused;
}

static void on_all_threads(void *(*work)(void *), own_fit jobs[THREADS]) {
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, work, &jobs[i]) == 0);
    for (size_t i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

static void check_method(const example runs[2], const tr_fit_options *options) {
    own_fit expected[2], jobs[THREADS];
    for (size_t i = 0; i < THREADS; i++) jobs[i] = (own_fit){.runs = &runs[i % 2], .options = options};
    for (size_t i = 0; i < 2; i++) {
        expected[i] = jobs[i];
        fit_alone(&expected[i]);
    }
    CHECK(!same(expected[0].saved, expected[1].saved));

    on_all_threads(fit_alone, jobs);
    for (size_t i = 0; i < THREADS; i++) {
        CHECK(same(jobs[i].saved, expected[i % 2].saved));
        free(jobs[i].saved.memory);
    }

    shared_fit = new_fit(&runs[0], options);
    on_all_threads(run_tasks, jobs);
    object together = save(finish(shared_fit));
    CHECK(same(together, expected[0].saved));
    free(together.memory);
    for (size_t i = 0; i < 2; i++) free(expected[i].saved.memory);
}

int main(void) {
    example runs[2] = {new_example(1), new_example(2)};
    const tr_fit_options paper = paper_options();
    check_method(runs, NULL);
    check_method(runs, &paper);
    for (size_t i = 0; i < 2; i++) free(runs[i].space.memory);
}

// The C interface to one Verilated model. LACUNA_PORTS and, with tracing, LACUNA_TRACER are
// defined ahead of this text.
#include "Vtop.h"

namespace {
struct Instance {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
#ifdef LACUNA_TRACER
    std::unique_ptr<LACUNA_TRACER> tracer;
#endif
};
}

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT void* lacuna_new(int seed, const char* wave) {
    Instance* self = new Instance;
    self->context.threads(1);
    self->context.randReset(2);
    self->context.randSeed(seed);
    self->context.traceEverOn(wave != nullptr);
    self->top.reset(new Vtop(&self->context, "sim"));
#ifdef LACUNA_TRACER
    if (wave) {
        self->tracer.reset(new LACUNA_TRACER);
        self->top->trace(self->tracer.get(), 99);
        self->tracer->open(wave);
    }
#endif
    return self;
}

EXPORT void lacuna_delete(Instance* self) {
    Verilated::threadContextp(&self->context);
#ifdef LACUNA_TRACER
    if (self->tracer) self->tracer->close();
#endif
    self->top->final();
    delete self;
}

EXPORT void* lacuna_port(Instance* self, size_t index) {
#define PORT(name) &self->top->name,
    void* const ports[] = {LACUNA_PORTS nullptr};
    return ports[index];
}

EXPORT void lacuna_eval(Instance* self) {
    // The thread's last context may belong to an instance that is gone.
    Verilated::threadContextp(&self->context);
    self->top->eval();
}

EXPORT void lacuna_dump(Instance* self, uint64_t time) {
#ifdef LACUNA_TRACER
    if (self->tracer) self->tracer->dump(time);
#endif
}

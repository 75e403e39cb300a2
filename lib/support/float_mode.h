/* The library computes in the default floating-point mode, whatever the host's is: no traps,
 * rounding to nearest, and gradual underflow. The host gets its mode back for each callback, and on
 * return. */
#ifndef ANE_LIB_SUPPORT_FLOAT_MODE_H
#define ANE_LIB_SUPPORT_FLOAT_MODE_H

/* These nest on a thread, and only the outermost pair changes anything. */
void ane_mode_enter(void);
void ane_mode_leave(void);

/* Leaving will also give the host its exception flags back. Otherwise that is done only for a host
 * in another mode, since it costs too much for an evaluation at one point. */
void ane_mode_keep_flags(void);

/* Leaves all levels, and returns their number for ane_mode_resume. */
unsigned ane_mode_suspend(void);
void ane_mode_resume(unsigned depth);

static inline void ane_mode_end_block(const int *unused) {
    (void)unused;
    ane_mode_leave();
}

/* The library's mode, to the end of the block. ANE_REPORT covers its own argument; a public
 * function that computes or compares reals outside of one begins with this. */
#define ANE_OWN_MODE()                                                                             \
    __attribute__((cleanup(ane_mode_end_block), unused)) const int own_mode_ = (ane_mode_enter(), 0)

/* Makes a call of the host's code in the host's mode, and yields the int that it returns. */
#define ANE_CALL_HOST(call)                                                                        \
    __extension__({                                                                                \
        const unsigned depth_ = ane_mode_suspend();                                                \
        const int code_ = (call);                                                                  \
        ane_mode_resume(depth_);                                                                   \
        code_;                                                                                     \
    })

#endif

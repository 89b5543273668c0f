#pragma once

namespace mailcarve {

/// Asks for huge pages for the memory that this thread, and those of run_workers(), allocate first. A scan touches
/// its tables at random, and in a virtual machine small pages cost it a quarter of its time.
void prefer_huge_pages();

/// For run_workers(): each thread has a heap of its own.
void prepare_worker_heap(unsigned worker);

}  // namespace mailcarve

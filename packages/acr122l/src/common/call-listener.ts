/** Runs the user's code. What it throws is an uncaught exception, as from any event, and stops nothing here. */
export function callListener(call: () => void): void {
  try {
    call();
  } catch (error) {
    process.nextTick(() => {
      throw error;
    });
  }
}

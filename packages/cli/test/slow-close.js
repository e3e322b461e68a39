// Preloaded into the command: the simulated reader does not finish closing until stdin ends.
import { once } from "node:events";
import { SimulatedReader } from "@acr122l/simulator";

const { connect } = SimulatedReader.prototype;
SimulatedReader.prototype.connect = function (...args) {
  const pipe = connect.apply(this, args);
  const close = pipe.close.bind(pipe);
  pipe.close = async () => {
    process.stderr.write("closing\n");
    await once(process.stdin.resume(), "end");
    await close();
  };
  return pipe;
};

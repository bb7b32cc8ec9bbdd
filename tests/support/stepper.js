// Runs the browser's own integrator in Node: a list of cases comes in as JSON, and their runs go out.
import { readFileSync } from "node:fs";
import { integrate } from "../../app/coevo_app/static/integrate.js";
import { compile, Scenario } from "../../app/coevo_app/static/model.js";
import { OF_RUN, OF_SCENARIO } from "../../app/coevo_app/static/traces.js";

function answer({ program, targets, scenario: described, changes, tags = [] }) {
  const model = compile(program);
  model.targets = new Map(Object.entries(targets));
  const scenario = new Scenario(model, described).changed(changes);
  const work = integrate(scenario);
  let [step, pauses] = [work.next(), 0];
  for (; !step.done; pauses++) step = work.next();
  const run = step.value;
  const points = ({ tag, place }) => {
    const { x, y } =
      tag.kind in OF_RUN ? OF_RUN[tag.kind](tag, run, place) : OF_SCENARIO[tag.kind](tag, scenario, place);
    return [[...x], [...y]];
  };
  const read = Object.fromEntries(Object.keys(targets).map((name) => [name, scenario.read(name)]));
  const columns = run && [run.time, ...run.logged].map((column) => [...column]);
  return { columns, pauses, read, values: [...scenario.values], points: tags.map(points) };
}

const answers = JSON.parse(readFileSync(0, "utf-8")).map(answer);
// JSON has no infinities, and NumPy reads them from strings.
console.log(
  JSON.stringify(answers, (_, value) => (typeof value === "number" && !Number.isFinite(value) ? `${value}` : value)),
);

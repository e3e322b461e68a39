/**
 * The circles in a graph of imports, each as the files along it, with the first repeated at the end.
 *
 * @param {Map<string, string[]>} imports - For each file, the files that it imports.
 */
export function circlesIn(imports) {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) return void circles.push([...path.slice(path.indexOf(file)), file]);
    if (finished.has(file)) return;
    for (const next of imports.get(file) ?? []) visit(next, [...path, file]);
    finished.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  return circles;
}

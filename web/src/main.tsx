import './design/styles/base.css';
import './design/styles/controls.css';
import './design/styles/surfaces.css';
import { render } from 'preact';
import { Console } from './console/console.tsx';
import { Explore } from './explore/explore.tsx';
import { Pipeline } from './pipeline/pipeline.tsx';
import { Shell, type View } from './shell/shell.tsx';

const VIEWS: readonly View[] = [
  { name: 'explore', title: 'Explore', Content: Explore },
  { name: 'console', title: 'Console', Content: Console },
  { name: 'pipeline', title: 'Pipeline', Content: Pipeline },
];

render(<Shell views={VIEWS} />, document.body);

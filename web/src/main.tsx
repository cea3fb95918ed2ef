import './design/styles/base.css';
import './design/styles/controls.css';
import './design/styles/surfaces.css';
import { render } from 'preact';
import { Explore } from './explore/explore.tsx';
import { Shell, type View } from './shell/shell.tsx';

const VIEWS: readonly View[] = [{ name: 'explore', title: 'Explore', Content: Explore }];

render(<Shell views={VIEWS} />, document.body);

/** The release whose replies Windrow's follow. Clients choose what to send by it. */
export const ELASTICSEARCH_VERSION = '8.19.0';

// The script of a real Worker whose own script needs our loader.
import { getEnvironmentData } from 'node:worker_threads';
import { importModule } from '../../modules/import';
import { SETTINGS, type ThreadSettings } from './reports';

const { entry } = getEnvironmentData(SETTINGS) as ThreadSettings;
process.argv[1] = entry!;
void importModule(entry!);
